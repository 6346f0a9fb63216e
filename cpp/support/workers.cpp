#include "support/workers.hpp"

#include <algorithm>
#include <system_error>

namespace outward {
namespace {

constexpr std::chrono::milliseconds poll_interval{50};

struct Cancelled {};

// Many loops take less time than waking a thread does, so a wait starts awake.
template <class Condition>
void wait_briefly(const Condition& done) {
    const auto limit = std::chrono::steady_clock::now() + std::chrono::milliseconds(2);
    while (!done() && std::chrono::steady_clock::now() < limit) std::this_thread::yield();
}

}  // namespace

Workers::Workers(int threads, std::function<void(double)> poll)
    : threads_(threads), poll_(std::move(poll)), stretches_(threads) {}

Workers::~Workers() {
    {
        const std::lock_guard lock(mutex_);
        closing_ = true;
        ++loops_opened_;
    }
    loop_opened_.notify_all();
    for (std::thread& helper : helpers_) helper.join();
}

void Workers::checkpoint() {
    if (cancelled_.load(std::memory_order_relaxed)) throw Cancelled{};
    if (std::this_thread::get_id() != caller_ || Clock::now() - last_poll_ < poll_interval) return;
    poll_(progress_);
    last_poll_ = Clock::now();
}

void Workers::hire(int helpers) {
    try {
        while (int(helpers_.size()) < helpers)
            helpers_.emplace_back(&Workers::help, this, int(helpers_.size()) + 1);
    } catch (const std::system_error&) {
        threads_ = int(helpers_.size()) + 1;  // the system has no more to give
    }
}

void Workers::note_failure() {
    const std::lock_guard lock(mutex_);
    if (!failure_) failure_ = std::current_exception();
    cancelled_ = true;
}

void Workers::take_pieces(int thread) try {
    std::unique_lock lock(mutex_);
    if (!body_) return;
    const auto& body = *body_;
    lock.unlock();
    for (std::size_t turn = 0; turn < stretches_.size(); ++turn) {
        Stretch& stretch = stretches_[(thread + turn) % stretches_.size()];
        for (int piece; (piece = stretch.next++) < stretch.end;) {
            checkpoint();
            body(piece * grain_, std::min(count_, (piece + 1) * grain_));
        }
    }
} catch (...) {
    note_failure();
}

void Workers::help(int thread) {
    for (int seen = 0;;) {
        const auto has_news = [&] { return loops_opened_ != seen; };
        wait_briefly(has_news);
        std::unique_lock lock(mutex_);
        loop_opened_.wait(lock, has_news);
        if (closing_) return;
        seen = loops_opened_;
        ++busy_helpers_;
        lock.unlock();
        take_pieces(thread);
        lock.lock();
        --busy_helpers_;
        helper_left_.notify_one();
    }
}

void Workers::for_pieces(int count, int grain, const std::function<void(int, int)>& body) {
    if (threads_ == 1 || count <= grain) {
        for (int begin = 0; begin < count; begin += grain) {
            checkpoint();
            body(begin, std::min(count, begin + grain));
        }
        return;
    }
    hire(std::min(threads_ - 1, (count - 1) / grain));
    {
        const std::lock_guard lock(mutex_);
        body_ = &body, count_ = count, grain_ = grain;
        const long long pieces = (count - 1) / grain + 1, team = helpers_.size() + 1;
        for (int thread = 0; thread < team; ++thread) {
            stretches_[thread].next = int(pieces * thread / team);
            stretches_[thread].end = int(pieces * (thread + 1) / team);
        }
        ++loops_opened_;
    }
    loop_opened_.notify_all();
    take_pieces(0);

    const auto all_left = [&] { return busy_helpers_ == 0; };
    wait_briefly(all_left);
    std::unique_lock lock(mutex_);
    body_ = nullptr;
    while (!helper_left_.wait_for(lock, poll_interval, all_left)) {
        lock.unlock();
        try {
            checkpoint();
        } catch (...) {
            note_failure();
        }
        lock.lock();
    }
    if (failure_) std::rethrow_exception(failure_);
}

}  // namespace outward
