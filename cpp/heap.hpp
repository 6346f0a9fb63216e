// A four-way min-heap whose sift-down picks the least child without a branch.
#pragma once

#include <vector>

#include "points.hpp"

namespace outward {

class Heap {
public:
    struct Entry {
        double key;
        int item;
    };

    bool empty() const { return size_ == 0; }
    const Entry& top() const { return entries_[0]; }

    void clear() {
        std::fill_n(entries_.begin(), size_, vacant);
        size_ = 0;
    }

    void push(Entry entry) {
        if (size_ + 5 > entries_.size()) entries_.resize(2 * size_ + 64, vacant);
        std::size_t hole = size_++;
        for (; hole > 0 && entry.key < entries_[(hole - 1) / 4].key; hole = (hole - 1) / 4)
            entries_[hole] = entries_[(hole - 1) / 4];
        entries_[hole] = entry;
    }

    Entry pop() {
        const Entry least = entries_[0], last = entries_[--size_];
        entries_[size_] = vacant;
        if (size_ == 0) return least;
        std::size_t hole = 0;
        for (std::size_t first = 1; first < size_; first = 4 * hole + 1) {
            const std::size_t a = first + (entries_[first + 1].key < entries_[first].key);
            const std::size_t b = first + 2 + (entries_[first + 3].key < entries_[first + 2].key);
            const std::size_t child = a + (b - a) * (entries_[b].key < entries_[a].key);
            if (last.key <= entries_[child].key) break;
            entries_[hole] = entries_[child];
            hole = child;
        }
        entries_[hole] = last;
        return least;
    }

private:
    static constexpr Entry vacant{infinity, -1};  // fills the places past the end

    std::vector<Entry> entries_;
    std::size_t size_ = 0;
};

}  // namespace outward
