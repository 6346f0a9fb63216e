// Threads, cancellation and progress for one call into the core.
//
// Threads live for one loop only, so nothing is shared between calls and a fork finds no pool.
// How work is cut never depends on the number of threads, and so neither does any result.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <thread>

namespace outward {

class Workers {
public:
    // `poll` gets the share of the work done, on the calling thread only. It throws to cancel.
    Workers(int threads, std::function<void(double)> poll);

    // Runs body(begin, end) over consecutive pieces of [0, count), each at most `grain` long.
    void for_pieces(int count, int grain, const std::function<void(int, int)>& body);

    // Long loops call this every few milliseconds. It throws once the work is cancelled.
    void checkpoint();

    void set_progress(double share) { progress_ = share; }

private:
    using Clock = std::chrono::steady_clock;

    int threads_;
    std::function<void(double)> poll_;
    std::thread::id caller_ = std::this_thread::get_id();
    Clock::time_point last_poll_ = Clock::now();
    std::atomic<bool> cancelled_{false};
    double progress_ = 0;
};

}  // namespace outward
