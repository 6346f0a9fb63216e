// Hints to the processor and the system, where the compiler has them. None changes a result.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#if defined(__linux__) && !defined(OUTWARD_STANDARD)
#include <sys/mman.h>
#endif

// OUTWARD_STANDARD asks for standard C++ alone, and OUTWARD_PORTABLE for the baseline processor.
#if defined(__GNUC__) && !defined(OUTWARD_STANDARD)
#define OUTWARD_GNU
#define OUTWARD_ALWAYS_INLINE __attribute__((always_inline))
#if defined(__x86_64__) && !defined(OUTWARD_PORTABLE)
#define OUTWARD_AVX2
#endif
#else
#define OUTWARD_ALWAYS_INLINE
#endif

namespace outward {

inline void prefetch([[maybe_unused]] const void* address) {
#ifdef OUTWARD_GNU
    __builtin_prefetch(address);
#endif
}

// `bits` must not be zero.
inline int lowest_bit(std::uint32_t bits) {
#ifdef OUTWARD_GNU
    return __builtin_ctz(bits);
#else
    int place = 0;
    while (!(bits >> place & 1)) ++place;
    return place;
#endif
}

// Reserves room on large pages, which spare the page tables when an array is read out of order.
template <class T>
void reserve_large(std::vector<T>& values, std::size_t size) {
    values.reserve(size);
#if defined(MADV_HUGEPAGE) && !defined(OUTWARD_STANDARD)
    constexpr std::uintptr_t page = 1 << 21;
    const auto address = reinterpret_cast<std::uintptr_t>(values.data());
    const auto begin = (address + page - 1) / page * page;
    const auto end = (address + size * sizeof(T)) / page * page;
    if (begin < end) madvise(reinterpret_cast<void*>(begin), end - begin, MADV_HUGEPAGE);
#endif
}

// Has the system map this memory now, and not at its first use.
inline void map_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#if defined(MADV_POPULATE_WRITE) && !defined(OUTWARD_STANDARD)
    const auto address = reinterpret_cast<std::uintptr_t>(memory);
    madvise(reinterpret_cast<void*>(address / 4096 * 4096), bytes, MADV_POPULATE_WRITE);
#endif
}

template <class T>
std::vector<T> large_vector(std::size_t size, T value = T()) {
    std::vector<T> values;
    reserve_large(values, size);
    values.assign(size, value);
    return values;
}

}  // namespace outward
