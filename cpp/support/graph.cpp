#include "support/graph.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>

#include "support/machine.hpp"

namespace outward {

void Graph::Writer::offer(int site) {
    if (std::find(sites_.begin() + row_start_, sites_.end(), site) == sites_.end()) add(site);
}

void Graph::Writer::offer_all(std::vector<int>& sites) {
    if (sites.size() <= 32) {
        for (int site : sites) offer(site);
        return;
    }
    std::vector<int> known(sites_.begin() + row_start_, sites_.end());
    std::sort(known.begin(), known.end());
    std::sort(sites.begin(), sites.end());
    std::set_difference(sites.begin(), std::unique(sites.begin(), sites.end()), known.begin(),
                        known.end(), std::back_inserter(sites_));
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
    reserve_large(graph.site, edges);
    reserve_large(graph.start, rows + 1);
    for (Writer& piece : pieces) {
        for (std::size_t end : piece.ends_) graph.start.push_back(graph.site.size() + end);
        graph.site.insert(graph.site.end(), piece.sites_.begin(), piece.sites_.end());
        piece = Writer();
    }
    return graph;
}

Graph Graph::both_ways(Workers& workers) const {
    std::vector<std::size_t> first(start.size());
    for (int to : site) ++first[to];
    std::partial_sum(first.begin(), first.end(), first.begin());
    std::vector<int> from(site.size());
    for (int row = 0; row < rows(); ++row)
        std::for_each(begin(row), end(row), [&](int to) { from[--first[to]] = row; });
    return build(rows(), workers, [&](int low, int high, Writer& out) {
        for (int row = low; row < high; ++row) {
            std::for_each(begin(row), end(row), [&](int to) { out.add(to); });
            for (std::size_t e = first[row]; e < first[row + 1]; ++e) out.offer(from[e]);
            out.end_row();
        }
    });
}

}  // namespace outward
