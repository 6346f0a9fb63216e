#include "assignment/flow.hpp"

namespace outward {
namespace {

// Further down its list than this, a row has too few listed sites around it.
constexpr int well_listed = 6;

}  // namespace

Flow::Flow(const Graph& graph_, const std::vector<double>& cost_, const std::vector<int>& supply_,
           const std::vector<int>& capacity, const Detours& detours_,
           const std::vector<Shipment>& shipments)
    : graph(graph_),
      cost(cost_),
      supply(supply_),
      detours(detours_),
      unsent(supply_),
      sites(large_vector<Site>(capacity.size())),
      label(large_vector(capacity.size(), infinity)),
      heap_place(large_vector(capacity.size(), -1)) {
    if (detours.any()) gather_crossings();
    // A row with one edge cannot move. Leaving it out spares the searches the inside of a cell.
    for (std::size_t j = 0; j < sites.size(); ++j) sites[j].spare = capacity[j];
    for (int row = 0; row < graph.rows(); ++row) {
        if (graph.degree(row) > 1) continue;
        sites[*graph.begin(row)].spare -= supply[row];
        unsent[row] = 0;
    }
    int slots = 0;
    for (Site& site : sites) {
        site.first_arrival = slots;
        slots += site.spare;
    }
    arrivals = large_vector<Arrival>(slots + 1);  // one to spare, for prefetching
    for (const auto& [row, j, amount] : shipments) {
        if (graph.degree(row) == 1) continue;
        Site& site = sites[j];
        arrivals[site.first_arrival + site.arrivals++] = {0, unsigned(row), exits(row, j), amount};
        site.spare -= amount;
        unsent[row] -= amount;
    }
}

void Flow::gather_crossings() {
    price_low = large_vector<double>(sites.size());
    first_crossing.push_back(0);
    for (int row = 0; row < graph.rows(); ++row) {
        // A row with copies may be in two blocks at once, so its edges must stay as they are.
        const int near = supply[row] == 1 ? detours.near[row] : 0;
        for (std::size_t e = graph.start[row] + near; near > 0 && e < graph.start[row + 1]; ++e)
            crossings.push_back({cost[e], graph.site[e]});
        first_crossing.push_back(int(crossings.size()));
        exits_from_line.push_back(near == 0                  ? list_and_detours
                                  : near < graph.degree(row) ? detours_and_crossings
                                                             : detours_only);
    }
}

Exits Flow::exits(int row, int site) const {
    if (!detours.any()) return own_list;
    if (detours.is_on_line[site]) return Exits(exits_from_line[row]);
    return find_edge(row, site) - graph.begin(row) < well_listed ? own_list : list_and_detours;
}

void Flow::ship(int row, int to, int amount, int from, double cost_there) {
    Site& site = sites[to];
    if (const int known = find_arrival(row, to); known >= 0) {
        arrivals[known].amount += amount;
        return;
    }
    const Exits its_exits = exits(row, to);
    const int* const edge = its_exits > list_and_detours ? nullptr : find_edge(row, to);
    const double its_cost = edge && edge != graph.end(row) ? cost[edge - graph.site.data()]
                                                           : cost_there + step_cost(row, from, to);
    arrivals[site.first_arrival + site.arrivals++] = {its_cost, unsigned(row), its_exits, amount};
}

void Flow::withdraw(int from, int arrival, int amount) {
    Site& site = sites[from];
    if ((arrivals[arrival].amount -= amount) == 0)
        arrivals[arrival] = arrivals[site.first_arrival + --site.arrivals];
}

}  // namespace outward
