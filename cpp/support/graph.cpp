#include "support/graph.hpp"

#include <algorithm>

namespace outward {

void Graph::Writer::offer(int site) {
    if (std::find(sites_.begin() + row_start_, sites_.end(), site) == sites_.end()) add(site);
}

Graph Graph::build(int rows, Workers& workers,
                   const std::function<void(int, int, Writer&)>& write) {
    constexpr int grain = 256;
    std::vector<Writer> pieces((rows + grain - 1) / grain);
    workers.for_pieces(rows, grain, [&](int begin, int end) {
        Writer writer;  // on this thread's stack: neighbours in `pieces` share cache lines
        write(begin, end, writer);
        writer.sites_.shrink_to_fit();
        pieces[begin / grain] = std::move(writer);
    });
    Graph graph;
    std::size_t edges = 0;
    for (const Writer& piece : pieces) edges += piece.sites_.size();
    graph.site.reserve(edges);
    graph.start.reserve(rows + 1);
    for (Writer& piece : pieces) {
        for (std::size_t end : piece.ends_) graph.start.push_back(graph.site.size() + end);
        graph.site.insert(graph.site.end(), piece.sites_.begin(), piece.sites_.end());
        piece = Writer();
    }
    return graph;
}

}  // namespace outward
