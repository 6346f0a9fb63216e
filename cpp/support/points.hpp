// A row-major matrix of points, and the few vector operations that the core needs.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include "support/machine.hpp"

namespace outward {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double unit_roundoff = 0x1p-53;

class Points {
public:
    Points() = default;
    Points(int size, int dim)
        : size_(size), dim_(dim), values_(large_vector<double>(std::size_t(size) * dim)) {}
    Points(const double* values, int size, int dim)
        : size_(size), dim_(dim), values_(values, values + std::size_t(size) * dim) {}

    int size() const { return size_; }
    int dim() const { return dim_; }
    double* operator[](int i) { return values_.data() + std::size_t(i) * dim_; }
    const double* operator[](int i) const { return values_.data() + std::size_t(i) * dim_; }
    void set(int i, const double* point) { std::copy_n(point, dim_, (*this)[i]); }

    Points take(const std::vector<int>& which) const {
        Points taken(int(which.size()), dim_);
        for (int i = 0; i < taken.size(); ++i) taken.set(i, (*this)[which[i]]);
        return taken;
    }

private:
    int size_ = 0;
    int dim_ = 0;
    std::vector<double> values_;
};

inline double dot(const double* a, const double* b, int dim) {
    double sum = 0;
    for (int k = 0; k < dim; ++k) sum += a[k] * b[k];
    return sum;
}

// The sum of term(k) below `count`. A long one runs in eight strands, which need not wait for
// each other. Their order is fixed, so the result is the same on every processor.
template <class Term>
OUTWARD_ALWAYS_INLINE inline double long_sum(int count, const Term& term) {
    double sum = 0;
    int k = 0;
    if (count >= 16) {
        double strands[8] = {};
        for (; k + 8 <= count; k += 8)
            for (int s = 0; s < 8; ++s) strands[s] += term(k + s);
        for (double strand : strands) sum += strand;
    }
    for (; k < count; ++k) sum += term(k);
    return sum;
}

inline double long_dot(const double* a, const double* b, int dim) {
    return long_sum(dim, [=](int k) { return a[k] * b[k]; });
}

inline double sum_norm(const double* a, int dim) {
    return long_sum(dim, [=](int k) { return std::abs(a[k]); });
}

inline double max_norm(const double* a, int dim) {
    double largest = 0;
    int k = 0;
    if (dim >= 16) {
        double strands[8] = {};
        for (; k + 8 <= dim; k += 8)
            for (int s = 0; s < 8; ++s) strands[s] = std::max(strands[s], std::abs(a[k + s]));
        largest = *std::max_element(strands, strands + 8);
    }
    for (; k < dim; ++k) largest = std::max(largest, std::abs(a[k]));
    return largest;
}

inline double squared_distance(const double* a, const double* b, int dim) {
    double sum = 0;
    for (int k = 0; k < dim; ++k) sum += (a[k] - b[k]) * (a[k] - b[k]);
    return sum;
}

// The upper median.
inline double median(std::vector<double> values) {
    const auto middle = values.begin() + values.size() / 2;
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

}  // namespace outward
