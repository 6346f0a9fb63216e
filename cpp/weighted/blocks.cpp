#include "weighted/blocks.hpp"

#include <numeric>

#include "weighted/simplex.hpp"

namespace outward {
namespace {

constexpr int largest_block = 16384;
constexpr double most_pressure = 0.3;  // beyond it, trees grow large and reach the borders

// The rows whose home is among the sites in [begin, end), and their pairs with those sites.
struct Block {
    Block(const WeightedLayer& all_rows, const Start& start, const std::vector<double>& all_costs,
          const std::vector<int>& rows, int begin, int end) {
        for (int row : rows) {
            supply.push_back(all_rows.mass[row]);
            home.push_back(start.home[row] - begin);
            for (std::size_t e = start.graph.start[row]; e < start.graph.start[row + 1]; ++e) {
                const int site = start.graph.site[e];
                if (site < begin || site >= end) continue;
                graph.site.push_back(site - begin);
                cost.push_back(all_costs[e]);
            }
            graph.start.push_back(graph.site.size());
        }
    }

    std::vector<Mass> supply;
    std::vector<int> home;
    Graph graph;
    std::vector<double> cost;
};

// A power of two, so that blocks are cells of the k-d order.
int block_size(int sites) {
    int size = 1;
    while (2 * size < sites && size < largest_block) size *= 2;
    return size;
}

}  // namespace

std::int64_t pivot_in_blocks(const WeightedLayer& rows, const WeightedLayer& sites,
                             const Start& start, const std::vector<double>& cost, double& pressure,
                             ShippingTree& tree, Workers& workers) {
    const int size = block_size(sites.size());
    std::vector<std::vector<int>> rows_of((sites.size() + size - 1) / size);
    for (int row = 0; row < rows.size(); ++row) rows_of[start.home[row] / size].push_back(row);
    std::vector<double> pressures;
    for (; pressure < most_pressure; pressure *= 2) pressures.push_back(pressure);

    std::vector<std::int64_t> pivots(rows_of.size());
    workers.for_pieces(sites.size(), size, [&](int begin, int end) {
        const std::vector<int>& own_rows = rows_of[begin / size];
        if (own_rows.empty()) return;
        Block block(rows, start, cost, own_rows, begin, end);
        const std::vector<double> steps(start.steps.begin() + begin, start.steps.begin() + end);
        ShippingTree part(block.supply, {sites.mass.begin() + begin, sites.mass.begin() + end},
                          block.home);
        Workers alone(1, [&](double) { workers.checkpoint(); });
        Simplex simplex(block.graph, std::move(block.cost), part, alone);
        std::int64_t made = simplex.improve();
        for (double factor : pressures) {
            part.press(steps, factor);
            made += simplex.improve();
        }
        tree.graft(part, begin, own_rows);
        pivots[begin / size] = made;
    });
    return std::accumulate(pivots.begin(), pivots.end(), std::int64_t(0));
}

}  // namespace outward
