// Dijkstra's search against the edges, from sites with room. It changes no flow and no price.
//
// Only rows enter the heap. A site is as far as the nearest row that ships to it.
#pragma once

#include "assignment/flow.hpp"
#include "support/heap.hpp"

namespace outward {

class BackwardSearch {
public:
    // A row that leaves a site, and the site that it goes to. Both are -1 where the search began.
    struct Move {
        int row, site;
    };

    BackwardSearch(const Flow& flow, Workers& workers);

    // Begins at the site with room that lies nearest to `root`, and at `known` unless that is -1.
    void start(int root, int known);
    // Follows the edges into `count` more sites, if so many are left.
    void advance(int count);

    const std::vector<int>& settled() const { return settled_; }
    double distance(int site) const { return places_[site].distance; }  // infinite unless settled
    Move move_from(int site) const { return places_[site].move; }
    // Call this for each site that has gained a row.
    void note_homes(int site);

private:
    // An edge into a site.
    struct Entry {
        int row;
        std::uint32_t edge;
    };
    struct Place {
        double distance = infinity;
        Move move{-1, -1};
    };
    struct Row {
        double home_cost = 0;
        int home = -1;  // any site that it ships to
        int goal = -1;
    };

    void reverse_edges(Workers& workers);
    int nearest_spare(int root);
    void clear();
    void settle_site(int site, Move move);
    void settle_row(int row);
    bool settle_nearest_row();
    void scan(int site);

    const Flow& flow_;
    std::vector<std::size_t> first_;  // site -> its first entry
    std::vector<Entry> entries_;
    std::vector<int> spare_;
    std::vector<Place> places_;
    std::vector<Row> rows_;
    std::vector<double> label_;  // row -> distance + potential, so that one load tests an edge
    std::vector<int> heap_place_, touched_, settled_;
    Heap heap_;
    std::size_t scanned_ = 0;
    double radius_ = 0;
};

}  // namespace outward
