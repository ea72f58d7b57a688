// LEMON's maximum-weight matching, as a peer for optimum.py.
//
// Standard input holds binary int64 n and m, then int32 u[m], int32 v[m] and double weight[m].
// Prints the optimum and the CPU seconds spent solving; building the graph is not counted.
// The one argument caps those seconds: past it, the program ends with SIGPROF.

#include <lemon/matching.h>
#include <lemon/smart_graph.h>

#include <sys/time.h>

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <vector>

template <typename T> std::vector<T> read_column(std::size_t count) {
  std::vector<T> column(count);
  if (std::fread(column.data(), sizeof(T), count, stdin) != count) {
    std::fputs("the input ends early\n", stderr);
    std::exit(2);
  }
  return column;
}

// The thread's clock, since the process's moves only in whole ticks while a timer is set.
double cpu_seconds() {
  timespec now;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return now.tv_sec + 1e-9 * now.tv_nsec;
}

int main(int argc, char **argv) {
  if (argc != 2) return 2;
  using Graph = lemon::SmartGraph;
  const auto sizes = read_column<std::int64_t>(2);
  const auto u = read_column<std::int32_t>(sizes[1]);
  const auto v = read_column<std::int32_t>(sizes[1]);
  const auto weight = read_column<double>(sizes[1]);

  Graph graph;
  for (std::int64_t x = 0; x < sizes[0]; ++x) graph.addNode();
  for (std::size_t e = 0; e < u.size(); ++e)
    graph.addEdge(graph.nodeFromId(u[e]), graph.nodeFromId(v[e]));
  Graph::EdgeMap<double> weights(graph);
  for (std::size_t e = 0; e < u.size(); ++e) weights[graph.edgeFromId(e)] = weight[e];

  const itimerval cap = {{0, 0}, {std::atol(argv[1]), 0}};
  setitimer(ITIMER_PROF, &cap, nullptr);
  const double start = cpu_seconds();
  lemon::MaxWeightedMatching<Graph, Graph::EdgeMap<double>> matching(graph, weights);
  matching.run();
  const double seconds = cpu_seconds() - start;
  std::printf("%.17g %.6f\n", matching.matchingWeight(), seconds);
}
