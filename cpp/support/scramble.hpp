// A fixed scramble of whole numbers, where an order or a draw must look random and never vary.
#pragma once

#include <cstdint>

namespace outward {

inline std::uint32_t scramble(std::uint32_t value) {
    value = (value ^ (value >> 16)) * 0x45d9f3bu;
    value = (value ^ (value >> 16)) * 0x45d9f3bu;
    return value ^ (value >> 16);
}

}  // namespace outward
