// Searches first run inside blocks of neighbouring sites, which is parallel and stays in cache.
// A search that would leave its block is dropped, and tried again in a larger one.
#include "assignment/sparse_flow.hpp"

#include <stdexcept>

#include "assignment/path_search.hpp"

namespace outward {
namespace {

// A fixed scramble. Rows taken in spatial order would push the unmatched ones ahead of them.
std::uint32_t scramble(std::uint32_t value) {
    value = (value ^ (value >> 16)) * 0x45d9f3bu;
    value = (value ^ (value >> 16)) * 0x45d9f3bu;
    return value ^ (value >> 16);
}

void send_within_blocks(Flow& flow, int block, Workers& workers) {
    const int sites = int(flow.sites.size());
    const bool is_last = block >= sites;
    for (int j = 0; !is_last && j < sites; ++j) flow.earlier_price[j] = flow.sites[j].price;
    std::vector<std::vector<std::pair<std::uint32_t, int>>> waiting((sites + block - 1) / block);
    for (int row = 0; row < flow.graph.rows(); ++row)
        if (flow.unsent[row] > 0)
            waiting[*flow.graph.begin(row) / block].push_back({scramble(row), row});
    workers.for_pieces(sites, block, [&](int begin, int end) {
        auto& rows = waiting[begin / block];
        std::sort(rows.begin(), rows.end());
        PathSearch search(flow, begin, end, workers);
        for (const auto& [lot, row] : rows)
            while (flow.unsent[row] > 0 &&
                   (search.augment(row, false) || (is_last && search.augment(row, true)))) {
            }
    });
}

}  // namespace

std::vector<Wide> complete_flow(const Graph& graph, const std::vector<double>& cost,
                                const std::vector<int>& supply, const std::vector<int>& capacity,
                                const Detours& detours, bool only_nearby,
                                std::vector<Shipment>& shipments, Workers& workers) {
    const int sites = int(capacity.size());
    Flow flow(graph, cost, supply, capacity, detours, shipments);
    int blocks = sites > 500 ? 2 : 1;
    while (sites / blocks > 2000) blocks *= 4;
    for (; blocks > (only_nearby ? 2 : 1); blocks /= 4)
        send_within_blocks(flow, (sites + blocks - 1) / blocks, workers);
    if (!only_nearby) send_within_blocks(flow, sites, workers);

    shipments.clear();
    shipments.reserve(graph.rows());
    for (int row = 0; row < graph.rows(); ++row)
        if (graph.degree(row) == 1) shipments.push_back({row, *graph.begin(row), supply[row]});
    flow.label = flow.earlier_price = std::vector<double>();
    std::vector<Wide> rise(sites);
    for (int j = 0; j < sites; ++j) {
        const Site& site = flow.sites[j];
        if (site.spare != 0 && !only_nearby)
            throw std::logic_error("the sparse graph has no complete flow");
        rise[j] = {site.price, detours.any() ? flow.price_low[j] : 0};
        for (int a = site.first_arrival; a < site.first_arrival + site.arrivals; ++a)
            shipments.push_back({int(flow.arrivals[a].row), j, flow.arrivals[a].amount});
    }
    return rise;
}

}  // namespace outward
