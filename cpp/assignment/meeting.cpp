// The long searches of PathSearch, which run from both ends at once.
//
// Earlier searches leave wide plateaus, and a site with room lies in a pit. A search from the row
// alone would cover the whole plateau before it went down.
#include "assignment/path_search.hpp"

namespace outward {

bool PathSearch::meet(int root, bool every_edge) {
    constexpr int stride = 512;
    if (!backward_) backward_ = std::make_unique<BackwardSearch>(flow_, workers_);
    BackwardSearch& backward = *backward_;
    backward.start(root, target_);
    is_meeting_ = true;
    const auto is_behind = [&](int j) { return backward.distance(j) != infinity; };
    for (std::size_t ahead = 0, behind = 0;;) {
        bool goes_on = true;
        // Neither side reads what the other writes, so the threads cannot change the result.
        workers_.for_pieces(2, 1, [&](int side, int) {
            if (side == 0) goes_on = advance(stride, every_edge);
            if (side == 1) backward.advance(stride);
        });
        if (!goes_on) return false;
        for (; ahead < settled_.size(); ++ahead)
            if (is_behind(settled_[ahead].item)) return true;
        for (; behind < backward.settled().size(); ++behind)
            if (is_settled(backward.settled()[behind])) return true;
    }
}

void PathSearch::join_halves() {
    const BackwardSearch& backward = *backward_;
    double length = infinity;
    int junction = -1;
    const auto consider = [&](int j, double distance) {
        if (distance + backward.distance(j) < length)
            length = distance + backward.distance(j), junction = j;
    };
    for (const auto& [distance, j] : settled_) consider(j, distance);
    for (int j : touched_)
        if (!is_settled(j)) consider(j, flow_.label[j] + flow_.sites[j].price);

    // The halves may overlap, and the path must not meet a site twice.
    for (int j = junction; j >= 0; j = backward.move_from(j).site)
        if (is_settled(j)) junction = j;
    for (target_ = junction; backward.move_from(target_).row >= 0;) {
        const auto [row, site] = backward.move_from(target_);
        flow_.sites[site].reached_by = int(steps_.size());
        steps_.push_back({row, target_, flow_.find_arrival(row, target_)});
        target_ = site;
    }

    // The prices rise for the first part of the length, and fall for the rest.
    horizon_ = std::min(distance_, length);
    for (int j : backward.settled())
        flow_.raise(j, std::min(0.0, backward.distance(j) - (length - horizon_)));
}

}  // namespace outward
