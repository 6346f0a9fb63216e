// The state of an unfinished flow: who ships where, and at what prices.
#pragma once

#include "assignment/sparse_flow.hpp"

namespace outward {

// The ways by which a row can leave its present site.
enum Exits : unsigned { own_list, list_and_detours, detours_and_crossings, detours_only };

struct Arrival {
    double cost;
    unsigned row : 30, exits : 2;
    int amount;
};

struct Site {
    double price = 0;
    int first_arrival = 0, arrivals = 0;
    int spare = 0;
    int reached_by = 0;  // index into the search's steps
};

// An edge to another line. It follows the site of that line that its row likes best.
struct Crossing {
    double cost;
    int site;
};

struct Flow {
    Flow(const Graph& graph_, const std::vector<double>& cost_, const std::vector<int>& supply_,
         const std::vector<int>& capacity, const Detours& detours_,
         const std::vector<Shipment>& shipments);

    // How much more it costs `row` to go to one site than to another, at the starting prices.
    double step_cost(int row, int from, int to) const {
        const double *point = detours.rows[row], *a = detours.sites[from], *b = detours.sites[to];
        double sum = 0;
        for (int k = 0; k < detours.rows.dim(); ++k) sum += point[k] * (a[k] - b[k]);
        return sum + difference(detours.prices[to], detours.prices[from]);
    }

    const int* find_edge(int row, int site) const {
        return std::find(graph.begin(row), graph.end(row), site);
    }

    int find_arrival(int row, int site) const {
        const int first = sites[site].first_arrival;
        for (int a = first; a < first + sites[site].arrivals; ++a)
            if (int(arrivals[a].row) == row) return a;
        return -1;
    }

    Exits exits(int row, int site) const;
    // An unlisted site is priced from another, `from`, which costs the row `cost_there`.
    void ship(int row, int to, int amount, int from, double cost_there);
    void withdraw(int from, int arrival, int amount);
    void raise(int site, double rise) {
        const Wide sum = exact_sum(sites[site].price, rise);
        sites[site].price = sum.high;
        if (detours.any()) price_low[site] += sum.low;
    }

    const Graph& graph;
    const std::vector<double>& cost;
    const std::vector<int>& supply;
    const Detours& detours;
    std::vector<int> unsent;
    std::vector<Site> sites;
    std::vector<Arrival> arrivals;
    // distance - price during a search, so that an edge is tested with one load
    std::vector<double> label;
    // Prices as they were before the blocks started. In a block they only rise, so these are safe
    // to use for the sites of another.
    std::vector<double> earlier_price;
    std::vector<int> heap_place;

    // With detours only:
    std::vector<double> price_low;  // more digits, for the tiny steps along a line
    std::vector<Crossing> crossings;
    std::vector<int> first_crossing;  // of each row
    std::vector<unsigned char> exits_from_line;

private:
    void gather_crossings();
};

}  // namespace outward
