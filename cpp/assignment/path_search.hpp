// Dijkstra's search from one row to a site with room, among the sites in [begin, end).
//
// Only sites have prices and enter the heap. A row's potential follows from any site it ships to.
#pragma once

#include <queue>
#include <unordered_set>

#include "assignment/flow.hpp"
#include "support/heap.hpp"

namespace outward {

class PathSearch {
public:
    PathSearch(Flow& flow, int begin, int end, Workers& workers)
        : flow_(flow),
          begin_(begin),
          width_(end - begin),
          workers_(workers),
          heap_(flow.heap_place.data()) {}

    // False, with no flow or price changed, if the shortest path may leave the block. Only with
    // `every_edge` do rows on lines try their whole lists, which is sure to find a path.
    bool augment(int root, bool every_edge);

private:
    // A row, and the site and arrival through which the search came to it.
    struct Step {
        int row, site, arrival;
    };
    // A crossing that the search has seen. Few are ever taken, so they wait apart from the heap.
    struct Waiting {
        double distance, base;
        int crossing, step;
        bool operator<(const Waiting& other) const { return distance > other.distance; }
    };

    bool is_small() const { return width_ < 16384; }  // then all is in cache, and the heap is short
    bool inside(int site) const { return unsigned(site - begin_) < unsigned(width_); }
    double price_of(int site) const {
        return inside(site) ? flow_.sites[site].price : flow_.earlier_price[site];
    }

    int first_row(int site) const { return flow_.arrivals[flow_.sites[site].first_arrival].row; }

    void prefetch_list(int site) const;
    Crossing start(int root);
    void widen();
    int next_site();
    void settle(int site, bool every_edge);
    void scan_list(Step step, double base);
    void scan_detours(Step step, int from, double base);
    void scan_crossings(Step step, double base);
    Crossing climb(int row, Crossing place) const;
    void offer(int site, double label, int step);
    void reach(int site, double label, double reached_at, int step);
    void push_along_path(int root, Crossing favourite);
    void clear();

    Flow& flow_;
    const int begin_, width_;
    Workers& workers_;
    double distance_ = 0;
    double horizon_ = infinity;  // distance to the nearest spare site, or to the block's edge
    int target_ = -1;
    // Most sites that are touched stay beyond the horizon. Those from `near_` on wait unsorted.
    Heap heap_;
    std::vector<Heap::Entry> far_;
    double near_ = infinity, usual_length_ = 0;
    std::priority_queue<Waiting> waiting_;
    std::vector<Heap::Entry> settled_;
    std::vector<int> level_;  // sites no further than the last one settled, which skip the heap
    std::size_t level_done_ = 0;
    std::vector<int> touched_;
    std::vector<Step> steps_;
    std::unordered_set<int> long_rows_;
    std::size_t searches_ = 0;
};

}  // namespace outward
