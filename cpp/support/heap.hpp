// A four-way min-heap of numbered items, whose keys can be lowered in place.
#pragma once

#include <vector>

#include "support/points.hpp"

namespace outward {

class Heap {
public:
    struct Entry {
        double key;
        int item;
    };

    // `places[item]` must be -1, and is again whenever the item is not in the heap. Heaps that
    // hold different items may share the array.
    explicit Heap(int* places) : places_(places) {}

    bool empty() const { return size_ == 0; }
    const Entry& top() const { return entries_[0]; }

    void clear() {
        for (; size_ > 0; entries_[size_] = vacant) places_[entries_[--size_].item] = -1;
    }

    // Adds the item, or lowers its key.
    void push(Entry entry) {
        int hole = places_[entry.item];
        if (hole < 0) {
            if (size_ + 5 > int(entries_.size())) entries_.resize(2 * size_ + 64, vacant);
            hole = size_++;
        }
        for (; hole > 0 && entry.key < entries_[(hole - 1) / 4].key; hole = (hole - 1) / 4)
            put(hole, entries_[(hole - 1) / 4]);
        put(hole, entry);
    }

    void push_if_lower(Entry entry) {
        if (places_[entry.item] < 0 || entry.key < entries_[places_[entry.item]].key) push(entry);
    }

    Entry pop() {
        const Entry least = entries_[0], last = entries_[--size_];
        entries_[size_] = vacant;
        places_[least.item] = -1;
        if (size_ == 0) return least;
        int hole = 0;
        for (int first = 1; first < size_; first = 4 * hole + 1) {
            const int a = first + (entries_[first + 1].key < entries_[first].key);
            const int b = first + 2 + (entries_[first + 3].key < entries_[first + 2].key);
            const int child = a + (b - a) * (entries_[b].key < entries_[a].key);
            if (last.key <= entries_[child].key) break;
            put(hole, entries_[child]);
            hole = child;
        }
        put(hole, last);
        return least;
    }

private:
    static constexpr Entry vacant{infinity, -1};  // fills the places past the end

    void put(int place, Entry entry) {
        entries_[place] = entry;
        places_[entry.item] = place;
    }

    int* places_;
    std::vector<Entry> entries_;
    int size_ = 0;
};

}  // namespace outward
