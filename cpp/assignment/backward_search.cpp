#include "assignment/backward_search.hpp"

#include "support/buckets.hpp"

namespace outward {

BackwardSearch::BackwardSearch(const Flow& flow, Workers& workers)
    : flow_(flow),
      places_(large_vector<Place>(flow.sites.size())),
      rows_(large_vector<Row>(flow.graph.rows())),
      label_(large_vector(flow.graph.rows(), infinity)),
      heap_place_(large_vector(flow.graph.rows(), -1)),
      heap_(heap_place_.data()) {
    reverse_edges(workers);
    for (int j = 0; j < int(flow.sites.size()); ++j) {
        note_homes(j);
        if (flow.sites[j].spare > 0) spare_.push_back(j);
    }
}

void BackwardSearch::reverse_edges(Workers& workers) {
    const Graph& graph = flow_.graph;
    const auto each_edge = [&](int begin, int end, const auto& visit) {
        for (int row = begin; row < end; ++row)
            for (std::size_t e = graph.start[row]; e < graph.start[row + 1]; ++e)
                visit(graph.site[e], row, e);
    };
    Buckets buckets(int(flow_.sites.size()), graph.rows(), workers, each_edge);
    entries_ = large_vector<Entry>(buckets.items(), workers);
    first_ = buckets.fill(workers, each_edge, [&](std::size_t slot, int row, std::size_t e) {
        entries_[slot] = {row, std::uint32_t(e)};
    });
}

void BackwardSearch::note_homes(int j) {
    const Site& site = flow_.sites[j];
    for (int a = site.first_arrival; a < site.first_arrival + site.arrivals; ++a) {
        Row& row = rows_[flow_.arrivals[a].row];
        row.home = j, row.home_cost = flow_.arrivals[a].cost;
    }
}

// It is judged by a row that lists it, since the rows are normally the more evenly spread.
int BackwardSearch::nearest_spare(int root) {
    const auto is_full = [&](int j) { return flow_.sites[j].spare == 0; };
    spare_.erase(std::remove_if(spare_.begin(), spare_.end(), is_full), spare_.end());
    const Points& rows = flow_.detours.rows;
    const auto gap = [&](int j) {
        const double* const point = rows[entries_[(first_[j] + first_[j + 1]) / 2].row];
        double sum = 0;
        for (int k = 0; k < rows.dim(); ++k)
            sum += (point[k] - rows[root][k]) * (point[k] - rows[root][k]);
        return sum;
    };
    return *std::min_element(spare_.begin(), spare_.end(),
                             [&](int a, int b) { return gap(a) < gap(b); });
}

void BackwardSearch::clear() {
    for (int row : touched_) label_[row] = infinity;
    for (int j : settled_) places_[j].distance = infinity;
    touched_.clear();
    settled_.clear();
    heap_.clear();
    scanned_ = 0, radius_ = 0;
}

void BackwardSearch::start(int root, int known) {
    clear();
    settle_site(nearest_spare(root), {-1, -1});
    if (known >= 0) settle_site(known, {-1, -1});
}

inline void BackwardSearch::settle_site(int j, Move move) {
    if (places_[j].distance != infinity) return;
    places_[j] = {radius_, move};
    settled_.push_back(j);
    prefetch(&first_[j]);
}

inline void BackwardSearch::settle_row(int row) {
    label_[row] = -infinity;
    const Move move{row, rows_[row].goal};
    settle_site(rows_[row].home, move);
    if (flow_.supply[row] == 1) return;
    std::for_each(flow_.graph.begin(row), flow_.graph.end(row), [&](int j) {
        if (flow_.find_arrival(row, j) >= 0) settle_site(j, move);
    });
}

bool BackwardSearch::settle_nearest_row() {
    if (heap_.empty()) return false;
    const auto [distance, row] = heap_.pop();
    if (label_[row] == -infinity) return true;
    radius_ = std::max(radius_, distance);
    settle_row(row);
    return true;
}

void BackwardSearch::scan(int j) {
    const double base = radius_ + flow_.sites[j].price;
    for (std::size_t chunk = first_[j]; chunk < first_[j + 1]; chunk += 32) {
        const Entry* const entry = &entries_[chunk];
        const double* const cost = flow_.cost.data();
        const int size = int(std::min<std::size_t>(32, first_[j + 1] - chunk));
        std::uint32_t promising = 0;
        for (int e = 0; e < size; ++e)
            promising |= std::uint32_t(base + cost[entry[e].edge] < label_[entry[e].row]) << e;
        for (; promising; promising &= promising - 1) {
            const int e = lowest_bit(promising), i = entry[e].row;
            Row& row = rows_[i];
            if (row.home < 0) continue;
            if (label_[i] == infinity) touched_.push_back(i);
            label_[i] = base + cost[entry[e].edge], row.goal = j;
            const double price = flow_.sites[row.home].price;
            const double distance = label_[i] - (row.home_cost + price);
            if (distance - radius_ <= 0x1p-51 * std::abs(price))
                settle_row(i);
            else
                heap_.push({distance, i});
        }
    }
}

void BackwardSearch::advance(int count) {
    for (; count > 0; --count) {
        while (scanned_ == settled_.size())
            if (!settle_nearest_row()) return;
        if (scanned_ + 4 < settled_.size()) {
            const std::size_t first = first_[settled_[scanned_ + 4]];
            for (int offset : {0, 8, 16}) prefetch(entries_.data() + first + offset);
        }
        if (scanned_ + 1 < settled_.size()) {
            const int next = settled_[scanned_ + 1];
            for (std::size_t k = first_[next]; k < first_[next + 1]; ++k)
                prefetch(&flow_.cost[entries_[k].edge]);
        }
        scan(settled_[scanned_++]);
    }
}

}  // namespace outward
