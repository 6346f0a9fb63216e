#include "assignment/path_search.hpp"

namespace outward {

inline void PathSearch::reach(int j, double label, double reached_at, int step) {
    Site& site = flow_.sites[j];
    reached_at = std::max(distance_, reached_at);
    if (reached_at >= horizon_) return;
    if (flow_.label[j] == infinity) {
        touched_.push_back(j);
        prefetch(&flow_.arrivals[site.first_arrival]);
    }
    flow_.label[j] = label;
    site.reached_by = step;
    if (site.spare > 0 && !is_meeting_) {
        horizon_ = reached_at;
        target_ = j;
    } else if (reached_at - distance_ <=
               0x1p-51 * (flow_.detours.any() ? distance_ : std::abs(site.price))) {
        level_.push_back(j);
    } else if (reached_at < near_) {
        heap_.push({reached_at, j});
    } else {
        far_.push_back({reached_at, j});
    }
}

inline void PathSearch::offer(int j, double label, int step) {
    if (inside(j)) return reach(j, label, label + flow_.sites[j].price, step);
    if (label + flow_.earlier_price[j] >= horizon_) return;
    horizon_ = label + flow_.earlier_price[j];
    target_ = -1;
}

void PathSearch::scan_list(Step step, double base) {
    const std::size_t first = flow_.graph.start[step.row], last = flow_.graph.start[step.row + 1];
    // A row with many copies has many edges, and is met once for each site that it ships to.
    if (last - first > 128 && !long_rows_.insert(step.row).second) return;
    const int index = int(steps_.size());
    steps_.push_back(step);
    for (std::size_t chunk = first; chunk < last; chunk += 32) {
        const int* const site = &flow_.graph.site[chunk];
        const double* const cost = &flow_.cost[chunk];
        // Most edges improve nothing. Sifting them without a branch is much the faster way.
        const int size = int(std::min<std::size_t>(32, last - chunk));
        std::uint32_t promising = 0;
        for (int e = 0; e < size; ++e) {
            const double* bar = inside(site[e]) ? &flow_.label[site[e]] : &infinity;
            promising |= std::uint32_t(base + cost[e] < *bar) << e;
        }
        for (; promising; promising &= promising - 1) {
            const int e = lowest_bit(promising);
            offer(site[e], base + cost[e], index);
        }
    }
}

void PathSearch::scan_detours(Step step, int from, double base) {
    const int index = int(steps_.size());
    steps_.push_back(step);
    const Graph& neighbours = flow_.detours.neighbours;
    std::for_each(neighbours.begin(from), neighbours.end(from), [&](int j) {
        const double bar = inside(j) ? flow_.label[j] : infinity;
        if (bar == -infinity) return;
        const double cost = flow_.step_cost(step.row, from, j), label = base + cost;
        if (label >= bar) return;
        if (!inside(j) || !inside(from)) return offer(j, label, index);
        if (bar == infinity) prefetch(flow_.detours.rows[first_row(j)]);
        const double dearer = difference({flow_.sites[j].price, flow_.price_low[j]},
                                         {flow_.sites[from].price, flow_.price_low[from]});
        reach(j, label, distance_ + (cost + dearer), index);
    });
}

void PathSearch::scan_crossings(Step step, double base) {
    const int index = int(steps_.size());
    steps_.push_back(step);
    for (int c = flow_.first_crossing[step.row]; c < flow_.first_crossing[step.row + 1]; ++c) {
        const auto [cost, site] = flow_.crossings[c];
        const double distance = base + cost + price_of(site);
        if (distance < horizon_ && !(inside(site) && flow_.label[site] == -infinity))
            waiting_.push({distance, base, c, index});
    }
}

// Moves on by detours to the site that the row likes best at the present prices. A row that entered
// a line anywhere else would bar the way along it.
Crossing PathSearch::climb(int row, Crossing place) const {
    constexpr int most_steps = 1000;  // rounding can make a circle seem to rise
    const Detours& detours = flow_.detours;
    for (int steps = 0; steps < most_steps && (steps == 0 || inside(place.site)); ++steps) {
        const Crossing from = place;
        const Graph& neighbours = detours.neighbours;
        std::for_each(neighbours.begin(from.site), neighbours.end(from.site), [&](int j) {
            const double cost = from.cost + flow_.step_cost(row, from.site, j);
            const double size = std::abs(detours.prices[j].high - detours.prices[from.site].high);
            const double noise = 0x1p-46 * (std::abs(cost) + price_of(j) + size);
            if (cost + price_of(j) + noise < place.cost + price_of(place.site)) place = {cost, j};
        });
        if (place.site == from.site) break;
    }
    return place;
}

// Offers the root's first steps, and returns its best site.
Crossing PathSearch::start(int root) {
    distance_ = 0, horizon_ = infinity, target_ = -1;
    near_ = is_small() || flow_.detours.any() ? infinity : usual_length_ / 2;
    Crossing best{0, -1};
    double least = infinity;
    for (std::size_t e = flow_.graph.start[root]; e < flow_.graph.start[root + 1]; ++e) {
        const double total = flow_.cost[e] + price_of(flow_.graph.site[e]);
        if (total < least) least = total, best = {flow_.cost[e], flow_.graph.site[e]};
    }
    if (flow_.exits(root, best.site) != own_list) {
        const Crossing summit = climb(root, best);
        // A row that failed the test needs its own edges, whose rounding is the test's.
        if (flow_.detours.near[root] > 0 ||
            flow_.find_edge(root, summit.site) == flow_.graph.end(root)) {
            best = summit;
            least = best.cost + price_of(best.site);
            steps_.push_back({root, -1, -1});
            offer(best.site, best.cost - least, 0);
            scan_detours({root, -1, -1}, best.site, best.cost - least);
        }
    }
    scan_list({root, -1, -1}, -least);
    return best;
}

// A search jumps about the graph, so each site would otherwise wait for memory several times.
inline void PathSearch::prefetch_list(int site) const {
    if (flow_.arrivals[flow_.sites[site].first_arrival].exits > list_and_detours) return;
    const std::size_t first = flow_.graph.start[first_row(site)];
    for (int offset : {0, 16}) prefetch(flow_.graph.site.data() + first + offset);
    for (int offset : {0, 8, 16}) prefetch(flow_.cost.data() + first + offset);
}

// Moves the nearest of the far sites to the heap.
void PathSearch::widen() {
    double least = infinity;
    for (const Heap::Entry& entry : far_) least = std::min(least, entry.key);
    near_ = std::max(2 * near_, std::nextafter(least, infinity));
    const auto leaves = [&](const Heap::Entry& entry) {
        if (flow_.label[entry.item] == -infinity) return true;
        if (entry.key >= near_) return false;
        heap_.push_if_lower(entry);
        return true;
    };
    far_.erase(std::remove_if(far_.begin(), far_.end(), leaves), far_.end());
}

// Moves on to the nearest site that waits, or returns -1 if none is nearer than the horizon.
inline int PathSearch::next_site() {
    while (level_done_ == level_.size()) {
        level_.clear(), level_done_ = 0;
        while (heap_.empty() && !far_.empty() && near_ < horizon_) widen();
        const double nearest = heap_.empty() ? infinity : heap_.top().key;
        if (waiting_.empty() || waiting_.top().distance >= std::min(nearest, horizon_)) {
            if (nearest >= horizon_) return -1;
            distance_ = nearest;
            const int site = heap_.pop().item;
            if (!heap_.empty()) prefetch_list(heap_.top().item);
            return site;
        }
        const Waiting next = waiting_.top();
        waiting_.pop();
        Crossing& crossing = flow_.crossings[next.crossing];
        if (inside(crossing.site) && flow_.label[crossing.site] == -infinity) continue;
        if (flow_.detours.is_on_line[crossing.site])
            crossing = climb(steps_[next.step].row, crossing);
        if (!inside(crossing.site) || next.base + crossing.cost < flow_.label[crossing.site])
            offer(crossing.site, next.base + crossing.cost, next.step);
    }
    if (distance_ >= horizon_) return -1;
    if (is_small()) {
        const int site = level_.back();
        level_.pop_back();
        return site;
    }
    // Earlier searches leave most sites level. Taken in turn, they can be fetched ahead.
    if (level_done_ + 6 < level_.size())
        prefetch(&flow_.graph.start[first_row(level_[level_done_ + 6])]);
    if (level_done_ + 3 < level_.size()) prefetch_list(level_[level_done_ + 3]);
    return level_[level_done_++];
}

inline void PathSearch::settle(int j, bool every_edge) {
    flow_.label[j] = -infinity;
    settled_.push_back({distance_, j});
    const Site& site = flow_.sites[j];
    for (int a = site.first_arrival; a < site.first_arrival + site.arrivals; ++a) {
        const Arrival& arrival = flow_.arrivals[a];
        const Step step{int(arrival.row), j, a};
        const double base = distance_ - (arrival.cost + site.price);
        if (arrival.exits != own_list) scan_detours(step, j, distance_ - site.price);
        if (arrival.exits <= list_and_detours || every_edge)
            scan_list(step, base);
        else if (arrival.exits == detours_and_crossings)
            scan_crossings(step, base);
    }
    if (settled_.size() % 1024 == 0) workers_.checkpoint();
}

void PathSearch::push_along_path(int root, Crossing favourite) {
    const auto step_to = [&](int site) { return steps_[flow_.sites[site].reached_by]; };
    int amount = std::min(flow_.unsent[root], flow_.sites[target_].spare);
    for (Step step = step_to(target_); amount > 1 && step.site >= 0; step = step_to(step.site))
        amount = std::min(amount, flow_.arrivals[step.arrival].amount);
    flow_.unsent[root] -= amount;
    flow_.sites[target_].spare -= amount;
    int site = target_;
    for (Step step = step_to(site); step.site >= 0; step = step_to(site = step.site)) {
        flow_.ship(step.row, site, amount, step.site, flow_.arrivals[step.arrival].cost);
        flow_.withdraw(step.site, step.arrival, amount);
        if (backward_) backward_->note_homes(site);
    }
    flow_.ship(root, site, amount, favourite.site, favourite.cost);
    if (backward_) backward_->note_homes(site);
}

void PathSearch::clear() {
    for (int j : touched_) flow_.label[j] = infinity;
    touched_.clear();
    settled_.clear();
    steps_.clear();
    heap_.clear();
    far_.clear();
    is_meeting_ = false;
    level_.clear(), level_done_ = 0;
    if (!waiting_.empty()) waiting_ = {};
    if (!long_rows_.empty()) long_rows_.clear();
}

bool PathSearch::advance(std::ptrdiff_t count, bool every_edge) {
    while (count > 0) {
        const int j = next_site();
        if (j < 0) return false;
        if (is_settled(j)) continue;
        if (is_meeting_ && flow_.sites[j].spare > 0) {
            horizon_ = distance_, target_ = j;
            return false;
        }
        settle(j, every_edge);
        --count;
    }
    return true;
}

bool PathSearch::augment(int root, bool every_edge) {
    if (++searches_ % 64 == 0) workers_.checkpoint();
    const Crossing favourite = start(root);
    const bool is_whole = width_ == int(flow_.sites.size());
    const int short_search = is_whole ? 1024 : 16384;
    if (advance(short_search + patience_, every_edge)) {
        if (!is_whole)
            target_ = -1;
        else if (meet(root, every_edge))
            join_halves();
    }
    patience_ -= std::clamp<std::ptrdiff_t>(settled_.size() - short_search, 0, patience_);
    const bool found = target_ >= 0;
    if (found) {
        for (const auto& [reached_at, j] : settled_)
            flow_.raise(j, std::max(0.0, horizon_ - reached_at));
        push_along_path(root, favourite);
        usual_length_ += (horizon_ - usual_length_) / 8;
    }
    clear();
    return found;
}

}  // namespace outward
