// Threads, cancellation and progress for one call into the core.
//
// The threads end with the call, so calls share nothing and a fork finds no pool. How work is cut
// never depends on the number of threads, and so neither does any result.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "support/machine.hpp"

namespace outward {

// How hard a solve was. Unlike its time, this is the same on every machine.
struct Effort {
    void count(int round, std::int64_t new_pivots) {
        rounds = std::max(rounds, round + 1);
        pivots += new_pivots;
    }

    int rounds = 0;  // of list, solve and prove, at the level that took most
    std::int64_t pivots = 0;
};

class Workers {
public:
    // `poll` gets the share of the work done, on the calling thread only. It throws to cancel.
    Workers(int threads, std::function<void(double)> poll);
    ~Workers();

    // Runs body(begin, end) over consecutive pieces of [0, count), each at most `grain` long.
    // The body must not call this again.
    void for_pieces(int count, int grain, const std::function<void(int, int)>& body);

    // Long loops call this every few milliseconds. It throws once the work is cancelled.
    void checkpoint();

    void set_progress(double share) { progress_ = share; }

    Effort effort;  // for the calling thread only

private:
    using Clock = std::chrono::steady_clock;

    void hire(int helpers);
    void help(int thread);
    void take_pieces(int thread);
    void note_failure();

    int threads_;
    std::function<void(double)> poll_;
    const std::thread::id caller_ = std::this_thread::get_id();
    Clock::time_point last_poll_ = Clock::now();
    double progress_ = 0;

    std::vector<std::thread> helpers_;
    std::mutex mutex_;
    std::condition_variable loop_opened_, helper_left_;
    const std::function<void(int, int)>* body_ = nullptr;  // null while no loop takes helpers
    int count_ = 0, grain_ = 1;
    // Each thread starts on its own stretch of a loop, so that its data stay in its cache from one
    // loop to the next. Then it takes what is left of the others'.
    struct alignas(64) Stretch {
        std::atomic<int> next{0};
        int end = 0;
    };
    std::vector<Stretch> stretches_;
    bool closing_ = false;
    std::exception_ptr failure_;
    std::atomic<int> loops_opened_{0}, busy_helpers_{0};
    std::atomic<bool> cancelled_{false};
};

// Zeros. The system's clearing of new pages is most of the cost, so the threads share that.
template <class T>
std::vector<T> large_vector(std::size_t size, Workers& workers) {
    constexpr std::size_t piece = (8 << 20) / sizeof(T);
    std::vector<T> values;
    reserve_large(values, size);
    workers.for_pieces(int(size / piece), 1, [&](int k, int) {
        map_pages(values.data() + k * piece, piece * sizeof(T));
    });
    values.resize(size);
    return values;
}

}  // namespace outward
