// Departures from the textbook:
// - Only sites have prices and enter the heap. A row's potential follows from any site it ships to.
// - Searches first run inside blocks of neighbouring sites, which is parallel and stays in cache.
//   A search that would leave its block is dropped, and tried again in a larger one.
#include "assignment/sparse_flow.hpp"

#include <cstdint>
#include <stdexcept>
#include <unordered_set>

#include "support/heap.hpp"
#include "support/points.hpp"

namespace outward {
namespace {

struct Arrival {
    double cost;
    int row, amount;
};

struct Site {
    double price = 0;
    int first_arrival = 0, arrivals = 0;
    int spare = 0;
    int reached_by = 0;  // index into the search's steps
};

struct Flow {
    const Graph& graph;
    const std::vector<double>& cost;
    std::vector<int> unsent;
    std::vector<Site> sites;
    std::vector<Arrival> arrivals;
    // distance - price during a search, so that an edge is tested with one load
    std::vector<double> label;
    // Prices as they were before the blocks started. They only rise, so these are safe to use for
    // the sites of another block.
    std::vector<double> earlier_price;
    std::vector<int> heap_place;

    double edge_cost(int row, int site) const {
        return cost[std::find(graph.begin(row), graph.end(row), site) - graph.site.data()];
    }

    void ship(int row, int to, int amount) {
        Site& site = sites[to];
        Arrival* const first = &arrivals[site.first_arrival];
        Arrival* const last = first + site.arrivals;
        Arrival* const known = std::find_if(first, last, [&](auto& a) { return a.row == row; });
        if (known != last) {
            known->amount += amount;
        } else {
            *last = {edge_cost(row, to), row, amount};
            ++site.arrivals;
        }
    }

    void withdraw(int from, int arrival, int amount) {
        Site& site = sites[from];
        if ((arrivals[arrival].amount -= amount) == 0)
            arrivals[arrival] = arrivals[site.first_arrival + --site.arrivals];
    }
};

// Dijkstra's search from one row, among the sites in [begin, end).
class Search {
public:
    Search(Flow& flow, int begin, int end, Workers& workers)
        : flow_(flow),
          begin_(begin),
          width_(end - begin),
          workers_(workers),
          heap_(flow.heap_place.data()) {}

    // False, with nothing changed, if the shortest path may leave the block.
    bool augment(int root) {
        if (++searches_ % 64 == 0) workers_.checkpoint();
        horizon_ = infinity;
        target_ = -1;
        double least = infinity;
        for (std::size_t e = flow_.graph.start[root]; e < flow_.graph.start[root + 1]; ++e)
            least = std::min(least, flow_.cost[e] + price_of(flow_.graph.site[e]));
        scan({root, -1, -1}, -least, 0);
        double distance = 0;
        while (level_.empty() ? !heap_.empty() && heap_.top().key < horizon_
                              : distance < horizon_) {
            int j;
            if (level_.empty()) {
                distance = heap_.top().key;
                j = heap_.pop().item;
                if (!heap_.empty()) prefetch_edges(heap_.top().item);
            } else {
                j = level_.back();
                level_.pop_back();
            }
            if (flow_.label[j] == -infinity) continue;
            flow_.label[j] = -infinity;
            settled_.push_back({distance, j});
            const Site& site = flow_.sites[j];
            for (int a = site.first_arrival; a < site.first_arrival + site.arrivals; ++a) {
                const Arrival& arrival = flow_.arrivals[a];
                scan({arrival.row, j, a}, distance - (arrival.cost + site.price), distance);
            }
            if (settled_.size() % 1024 == 0) workers_.checkpoint();
        }
        const bool found = target_ >= 0;
        if (found) {
            for (const auto& [reached_at, j] : settled_)
                flow_.sites[j].price += horizon_ - reached_at;
            push_along_path(root);
        }
        for (int j : touched_) flow_.label[j] = infinity;
        touched_.clear();
        settled_.clear();
        steps_.clear();
        heap_.clear();
        level_.clear();
        if (!long_rows_.empty()) long_rows_.clear();
        return found;
    }

private:
    // A row, and the site and arrival through which the search came to it.
    struct Step {
        int row, site, arrival;
    };

    bool inside(int site) const { return unsigned(site - begin_) < unsigned(width_); }
    double price_of(int site) const {
        return inside(site) ? flow_.sites[site].price : flow_.earlier_price[site];
    }

    // The heap jumps about the graph, so each site would otherwise wait for memory several times.
    void prefetch_edges(int site) const {
        const std::size_t first =
            flow_.graph.start[flow_.arrivals[flow_.sites[site].first_arrival].row];
        for (int offset : {0, 16}) __builtin_prefetch(flow_.graph.site.data() + first + offset);
        for (int offset : {0, 8, 16}) __builtin_prefetch(flow_.cost.data() + first + offset);
    }

    void scan(Step step, double base, double distance) {
        const std::size_t first = flow_.graph.start[step.row],
                          last = flow_.graph.start[step.row + 1];
        // A row with many copies has many edges, and is met once for each site that it ships to.
        if (last - first > 128 && !long_rows_.insert(step.row).second) return;
        const int index = int(steps_.size());
        steps_.push_back(step);
        for (std::size_t chunk = first; chunk < last; chunk += 32) {
            const int* const site = &flow_.graph.site[chunk];
            const double* const cost = &flow_.cost[chunk];
            // Most edges improve nothing. Sifting them without a branch is much the faster way.
            const int count = int(std::min<std::size_t>(32, last - chunk));
            std::uint32_t promising = 0;
            for (int e = 0; e < count; ++e) {
                const double* bar = inside(site[e]) ? &flow_.label[site[e]] : &infinity;
                promising |= std::uint32_t(base + cost[e] < *bar) << e;
            }
            for (; promising; promising &= promising - 1) {
                const int e = __builtin_ctz(promising);
                offer(site[e], base + cost[e], distance, index);
            }
        }
    }

    void offer(int j, double label, double distance, int step) {
        if (!inside(j)) {
            if (label + flow_.earlier_price[j] >= horizon_) return;
            horizon_ = label + flow_.earlier_price[j];
            target_ = -1;
            return;
        }
        Site& site = flow_.sites[j];
        const double reached_at = std::max(distance, label + site.price);
        if (reached_at >= horizon_) return;
        if (flow_.label[j] == infinity) touched_.push_back(j);
        flow_.label[j] = label;
        site.reached_by = step;
        if (site.spare > 0) {
            horizon_ = reached_at;
            target_ = j;
        } else if (reached_at - distance <= 0x1p-51 * site.price) {
            level_.push_back(j);
        } else {
            heap_.push({reached_at, j});
        }
    }

    void push_along_path(int root) {
        const auto step_to = [&](int site) { return steps_[flow_.sites[site].reached_by]; };
        int amount = std::min(flow_.unsent[root], flow_.sites[target_].spare);
        for (Step step = step_to(target_); step.site >= 0; step = step_to(step.site))
            amount = std::min(amount, flow_.arrivals[step.arrival].amount);
        flow_.unsent[root] -= amount;
        flow_.sites[target_].spare -= amount;
        for (int site = target_; site >= 0;) {
            const Step step = step_to(site);
            flow_.ship(step.row, site, amount);
            if (step.site >= 0) flow_.withdraw(step.site, step.arrival, amount);
            site = step.site;
        }
    }

    Flow& flow_;
    const int begin_, width_;
    Workers& workers_;
    double horizon_ = infinity;  // distance to the nearest spare site, or to the block's edge
    int target_ = -1;
    Heap heap_;
    std::vector<Heap::Entry> settled_;
    std::vector<int> level_;  // sites no further than the last one settled, which skip the heap
    std::vector<int> touched_;
    std::vector<Step> steps_;
    std::unordered_set<int> long_rows_;
    std::size_t searches_ = 0;
};

// A fixed scramble. Rows taken in spatial order would push the unmatched ones ahead of them.
std::uint32_t scramble(std::uint32_t value) {
    value = (value ^ (value >> 16)) * 0x45d9f3bu;
    value = (value ^ (value >> 16)) * 0x45d9f3bu;
    return value ^ (value >> 16);
}

void send_within_blocks(Flow& flow, int block, Workers& workers) {
    const int sites = int(flow.sites.size());
    for (int j = 0; block < sites && j < sites; ++j) flow.earlier_price[j] = flow.sites[j].price;
    std::vector<std::vector<std::pair<std::uint32_t, int>>> waiting((sites + block - 1) / block);
    for (int row = 0; row < flow.graph.rows(); ++row)
        if (flow.unsent[row] > 0)
            waiting[*flow.graph.begin(row) / block].push_back({scramble(row), row});
    workers.for_pieces(sites, block, [&](int begin, int end) {
        auto& rows = waiting[begin / block];
        std::sort(rows.begin(), rows.end());
        Search search(flow, begin, end, workers);
        for (const auto& entry : rows)
            while (flow.unsent[entry.second] > 0 && search.augment(entry.second)) {
            }
    });
}

}  // namespace

std::vector<double> complete_flow(const Graph& graph, const std::vector<double>& cost,
                                  const std::vector<int>& supply, const std::vector<int>& capacity,
                                  std::vector<Shipment>& shipments, Workers& workers) {
    const int sites = int(capacity.size());
    Flow flow{graph,
              cost,
              supply,
              std::vector<Site>(sites),
              {},
              std::vector<double>(sites, infinity),
              std::vector<double>(sites),
              std::vector<int>(sites, -1)};
    // A row with one edge cannot move. Leaving it out spares the searches the inside of a cell.
    std::vector<Shipment> result;
    for (int j = 0; j < sites; ++j) flow.sites[j].spare = capacity[j];
    for (int row = 0; row < graph.rows(); ++row) {
        if (graph.degree(row) > 1) continue;
        result.push_back({row, *graph.begin(row), supply[row]});
        flow.sites[*graph.begin(row)].spare -= supply[row];
        flow.unsent[row] = 0;
    }
    int slots = 0;
    for (Site& site : flow.sites) {
        site.first_arrival = slots;
        slots += site.spare;
    }
    flow.arrivals.resize(slots + 1);  // one to spare, for prefetch_edges
    for (const auto& [row, j, amount] : shipments) {
        if (graph.degree(row) == 1) continue;
        Site& site = flow.sites[j];
        flow.arrivals[site.first_arrival + site.arrivals++] = {flow.edge_cost(row, j), row, amount};
        site.spare -= amount;
        flow.unsent[row] -= amount;
    }

    int blocks = sites > 500 ? 2 : 1;
    while (sites / blocks > 2000) blocks *= 4;
    for (; blocks > 1; blocks /= 4)
        send_within_blocks(flow, (sites + blocks - 1) / blocks, workers);
    send_within_blocks(flow, sites, workers);

    std::vector<double> rise(sites);
    for (int j = 0; j < sites; ++j) {
        const Site& site = flow.sites[j];
        if (site.spare != 0) throw std::logic_error("the sparse graph has no complete flow");
        rise[j] = site.price;
        for (int a = site.first_arrival; a < site.first_arrival + site.arrivals; ++a)
            result.push_back({flow.arrivals[a].row, j, flow.arrivals[a].amount});
    }
    shipments = std::move(result);
    return rise;
}

}  // namespace outward
