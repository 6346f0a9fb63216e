// The sites that may be among a query's best, while their values are known in single precision
// only.
//
// Most are overtaken before the search ends, so their full values are never worked out.
#pragma once

#include "search/site_tree.hpp"

namespace outward {

class Shortlist {
public:
    struct Entry {
        double low, high;  // equal once the value is known
        int site;
    };

    void start(int limit) {
        entries_.clear();
        limit_ = limit;
        room_ = limit == Query::unlimited ? limit : limit + limit / 2 + 1;
    }

    // Raises `floor` when it can. value_of(site) gives a full value.
    template <class Value>
    void add(Entry entry, double& floor, const Value& value_of) {
        entries_.push_back(entry);
        if (int(entries_.size()) < room_) return;
        prune(floor);
        if (int(entries_.size()) <= limit_ + limit_ / 4) return;
        work_out(value_of);  // single precision cannot tell them apart
        prune(floor);
        entries_.resize(std::min(int(entries_.size()), limit_));
    }

    template <class Value>
    void finish(double floor, const Value& value_of, std::vector<Candidate>& found) {
        prune(floor);
        work_out(value_of);
        for (const Entry& entry : entries_)
            if (entry.high >= floor) found.push_back({entry.high, entry.site});
    }

private:
    // Leaves the surest entries first.
    void prune(double& floor) {
        if (int(entries_.size()) >= limit_) {
            const auto last = entries_.begin() + limit_ - 1;
            std::nth_element(entries_.begin(), last, entries_.end(), [](auto& a, auto& b) {
                return a.low > b.low || (a.low == b.low && a.site < b.site);
            });
            floor = std::max(floor, last->low);
        }
        const auto is_overtaken = [floor](const Entry& entry) { return entry.high < floor; };
        entries_.erase(std::remove_if(entries_.begin(), entries_.end(), is_overtaken),
                       entries_.end());
    }

    template <class Value>
    void work_out(const Value& value_of) {
        for (Entry& entry : entries_)
            if (entry.low < entry.high) entry.low = entry.high = value_of(entry.site);
    }

    std::vector<Entry> entries_;
    int limit_ = 0, room_ = 0;
};

}  // namespace outward
