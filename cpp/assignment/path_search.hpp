// Dijkstra's search from one row to a site with room, among the sites in [begin, end).
//
// Only sites have prices and enter the heap. A row's potential follows from any site it ships to.
#pragma once

#include <memory>
#include <queue>
#include <unordered_set>

#include "assignment/backward_search.hpp"
#include "support/heap.hpp"

namespace outward {

class PathSearch {
public:
    static constexpr std::ptrdiff_t endless = std::numeric_limits<std::ptrdiff_t>::max() / 2;

    // Long searches may settle `patience` sites in all. From then on they are dropped, or run from
    // both ends if the block is the whole graph. With detours, it must be endless.
    PathSearch(Flow& flow, int begin, int end, std::ptrdiff_t patience, Workers& workers)
        : flow_(flow),
          begin_(begin),
          width_(end - begin),
          patience_(patience),
          workers_(workers),
          heap_(flow.heap_place.data()) {}

    // False, with no flow or price changed, if the search is dropped or may leave the block. Only
    // with `every_edge` do rows on lines try their whole lists, which is sure to find a path.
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
    bool is_settled(int site) const { return flow_.label[site] == -infinity; }
    double price_of(int site) const {
        return inside(site) ? flow_.sites[site].price : flow_.earlier_price[site];
    }

    int first_row(int site) const { return flow_.arrivals[flow_.sites[site].first_arrival].row; }

    void prefetch_list(int site) const;
    Crossing start(int root);
    void widen();
    int next_site();
    void settle(int site, bool every_edge);
    // Settles `count` more sites. False once the search is over.
    bool advance(std::ptrdiff_t count, bool every_edge);
    // True once both ends have settled one site, and false if this end finishes alone.
    bool meet(int root, bool every_edge);
    // Extends the steps to a site with room, and lowers the prices around that.
    void join_halves();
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
    std::ptrdiff_t patience_;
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
    std::unique_ptr<BackwardSearch> backward_;
    // While set, sites with room wait like any other: the junction may lie beyond them.
    bool is_meeting_ = false;
};

}  // namespace outward
