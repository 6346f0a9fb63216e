#pragma once
#include <atomic>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <string>
namespace tune {
inline double get(const char* name, double fallback) { const char* v = getenv(name); return v ? atof(v) : fallback; }
inline std::atomic<long> pops{0};
inline void count(const char*, long n) { pops += n; }
struct Timer {
    std::string name; long n; long p0 = pops; std::chrono::steady_clock::time_point t0 = std::chrono::steady_clock::now();
    Timer(std::string s, long n_ = 0) : name(s), n(n_) {}
    ~Timer() { double ms = std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - t0).count();
        if (ms > get("trace", 1e99)) fprintf(stderr, "%-24s n=%-9ld %9.2f ms pops=%ld\n", name.c_str(), n, ms, pops - p0); }
};
}
