// A counting sort. Two threads share a large one, and leave the order as one would.
#pragma once

#include <utility>

#include "support/machine.hpp"
#include "support/workers.hpp"

namespace outward {

// each(begin, end, visit) calls visit(bucket, ...) for the items of the sources in [begin, end).
class Buckets {
public:
    template <class Each>
    Buckets(int buckets, int sources, Workers& workers, const Each& each)
        : sources_(sources),
          shard_(buckets < 20000 ? sources : (sources + 1) / 2),
          offsets_((sources + shard_ - 1) / shard_),
          first_(large_vector<std::size_t>(buckets + 1)) {
        workers.for_pieces(sources, shard_, [&](int begin, int end) {
            std::vector<int> count = large_vector<int>(buckets);
            each(begin, end, [&](int bucket, auto...) { ++count[bucket]; });
            offsets_[begin / shard_] = std::move(count);
        });
        for (int bucket = 0; bucket < buckets; ++bucket) {
            int size = 0;
            for (auto offset = offsets_.rbegin(); offset != offsets_.rend(); ++offset)
                (*offset)[bucket] = size += (*offset)[bucket];
            first_[bucket + 1] = first_[bucket] + size;
        }
    }

    std::size_t items() const { return first_.back(); }

    // Calls put(slot, ...) for every item, and returns each bucket's first slot. Call it once.
    template <class Each, class Put>
    std::vector<std::size_t> fill(Workers& workers, const Each& each, const Put& put) {
        workers.for_pieces(sources_, shard_, [&](int begin, int end) {
            int* const offset = offsets_[begin / shard_].data();
            each(begin, end, [&](int bucket, auto... item) {
                put(first_[bucket] + --offset[bucket], item...);
            });
        });
        return std::move(first_);
    }

private:
    int sources_, shard_;
    std::vector<std::vector<int>> offsets_;
    std::vector<std::size_t> first_;
};

}  // namespace outward
