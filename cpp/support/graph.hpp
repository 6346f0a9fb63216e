// The sparse list of the sites that each row may be matched to.
#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "support/workers.hpp"

namespace outward {

struct Graph {
    // Takes the sites of one row after another.
    class Writer {
    public:
        void add(int site) { sites_.push_back(site); }
        // Adds the site unless this row has it.
        void offer(int site);
        // The same for many sites, in a row of any length. Reorders `sites`.
        void offer_all(std::vector<int>& sites);
        int degree() const { return int(sites_.size() - row_start_); }
        void end_row() { ends_.push_back(row_start_ = sites_.size()); }

    private:
        friend struct Graph;
        std::vector<int> sites_;
        std::vector<std::size_t> ends_;
        std::size_t row_start_ = 0;
    };

    // write(begin, end, writer) gives the rows in [begin, end), and runs in parallel.
    static Graph build(int rows, Workers& workers,
                       const std::function<void(int, int, Writer&)>& write);

    // For a graph whose sites are its rows: with the reverse of every edge.
    Graph both_ways(Workers& workers) const;

    int rows() const { return int(start.size()) - 1; }
    int degree(int row) const { return int(start[row + 1] - start[row]); }
    const int* begin(int row) const { return site.data() + start[row]; }
    const int* end(int row) const { return site.data() + start[row + 1]; }

    std::vector<std::size_t> start{0};  // row -> its first edge
    std::vector<int> site;              // edge -> site
};

}  // namespace outward
