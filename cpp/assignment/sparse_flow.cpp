// Searches first run inside blocks of neighbouring sites, which is parallel and stays in cache.
// A search that would leave its block is dropped, and tried again in a larger one.
#include "assignment/sparse_flow.hpp"

#include <stdexcept>

#include "assignment/path_search.hpp"
#include "support/scramble.hpp"

namespace outward {
namespace {

constexpr int fewest_sites_for_two_ends = 30000;

// The rows that are left to send, by the block of their first site.
std::vector<std::vector<int>> waiting_rows(const Flow& flow, int block) {
    std::vector<std::vector<int>> waiting((flow.sites.size() + block - 1) / block);
    for (int row = 0; row < flow.graph.rows(); ++row)
        if (flow.unsent[row] > 0) waiting[*flow.graph.begin(row) / block].push_back(row);
    return waiting;
}

void send_rows(const std::vector<int>& rows, bool is_last, const Flow& flow, PathSearch search) {
    // Rows taken in spatial order would push the unmatched ones ahead of them.
    std::vector<std::pair<std::uint32_t, int>> lots;
    lots.reserve(rows.size());
    for (int row : rows) lots.push_back({scramble(row), row});
    std::sort(lots.begin(), lots.end());
    for (const auto& [lot, row] : lots)
        while (flow.unsent[row] > 0 &&
               (search.augment(row, false) || (is_last && search.augment(row, true)))) {
        }
}

void send_within_blocks(Flow& flow, int block, std::ptrdiff_t patience, Workers& workers) {
    const int sites = int(flow.sites.size());
    flow.earlier_price.resize(sites);
    for (int j = 0; j < sites; ++j) flow.earlier_price[j] = flow.sites[j].price;
    const auto waiting = waiting_rows(flow, block);
    workers.for_pieces(sites, block, [&](int begin, int end) {
        send_rows(waiting[begin / block], false, flow, {flow, begin, end, patience, workers});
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
    const bool has_two_ends = sites >= fewest_sites_for_two_ends && !detours.any() &&
                              graph.site.size() <= std::numeric_limits<std::uint32_t>::max();
    const auto patience = [&](int own) { return has_two_ends ? own : PathSearch::endless; };
    for (; blocks > (only_nearby ? 2 : 1); blocks /= 4)
        send_within_blocks(flow, (sites + blocks - 1) / blocks, patience(0), workers);
    flow.earlier_price = std::vector<double>();
    // The other end must first reverse the graph. In a repair, it also has every row tested anew.
    const int worth_two_ends = shipments.empty() ? sites / 10 : sites;
    if (!only_nearby)
        send_rows(waiting_rows(flow, sites)[0], true, flow,
                  {flow, 0, sites, patience(worth_two_ends), workers});

    shipments.clear();
    shipments.reserve(graph.rows());
    for (int row = 0; row < graph.rows(); ++row)
        if (graph.degree(row) == 1) shipments.push_back({row, *graph.begin(row), supply[row]});
    flow.label = std::vector<double>();
    double lowest = 0;
    for (const Site& site : flow.sites) lowest = std::min(lowest, site.price);
    std::vector<Wide> rise(sites);
    for (int j = 0; j < sites; ++j) {
        const Site& site = flow.sites[j];
        if (site.spare != 0 && !only_nearby)
            throw std::logic_error("the sparse graph has no complete flow");
        rise[j] =
            detours.any() ? Wide{site.price, flow.price_low[j]} : exact_sum(site.price, -lowest);
        for (int a = site.first_arrival; a < site.first_arrival + site.arrivals; ++a)
            shipments.push_back({int(flow.arrivals[a].row), j, flow.arrivals[a].amount});
    }
    return rise;
}

}  // namespace outward
