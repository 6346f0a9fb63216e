#include "workers.hpp"

#include <algorithm>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <vector>

namespace outward {
namespace {

constexpr std::chrono::milliseconds poll_interval{50};

struct Cancelled {};

}  // namespace

Workers::Workers(int threads, std::function<void(double)> poll)
    : threads_(threads), poll_(std::move(poll)) {}

void Workers::checkpoint() {
    if (cancelled_.load(std::memory_order_relaxed)) throw Cancelled{};
    if (std::this_thread::get_id() != caller_ || Clock::now() - last_poll_ < poll_interval) return;
    poll_(progress_);
    last_poll_ = Clock::now();
}

void Workers::for_pieces(int count, int grain, const std::function<void(int, int)>& body) {
    const int pieces = (count + grain - 1) / grain;
    std::atomic<int> next{0};
    std::mutex mutex;
    std::condition_variable helper_done;
    std::size_t finished = 0;
    std::exception_ptr failure;

    const auto guarded = [&](const auto& work) {
        try {
            work();
        } catch (...) {
            const std::lock_guard<std::mutex> lock(mutex);
            if (!failure) failure = std::current_exception();
            cancelled_ = true;
        }
    };
    const auto take_pieces = [&] {
        for (int piece = next++; piece < pieces; piece = next++) {
            checkpoint();
            body(piece * grain, std::min(count, (piece + 1) * grain));
        }
    };

    std::vector<std::thread> helpers;
    helpers.reserve(std::min(threads_, pieces));
    try {
        while (int(helpers.size()) + 1 < std::min(threads_, pieces)) {
            helpers.emplace_back([&] {
                guarded(take_pieces);
                const std::lock_guard<std::mutex> lock(mutex);
                ++finished;
                helper_done.notify_one();
            });
        }
    } catch (const std::system_error&) {
        // The system has no more threads to give: those that started share the work.
    }
    guarded([&] {
        take_pieces();
        std::unique_lock<std::mutex> lock(mutex);
        while (!helper_done.wait_for(lock, poll_interval,
                                     [&] { return finished == helpers.size(); })) {
            lock.unlock();
            checkpoint();
            lock.lock();
        }
    });
    for (std::thread& helper : helpers) helper.join();
    if (failure) std::rethrow_exception(failure);
}

}  // namespace outward
