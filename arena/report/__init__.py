"""Results for people: terminal tables, exports, plots and pages."""
