// Double-double numbers: about 106 bits, so that one huge potential leaves the others their digits.
#pragma once

#include <cmath>

namespace outward {

struct Wide {
    double high = 0;
    double low = 0;
};

inline Wide exact_sum(double a, double b) {
    const double sum = a + b;
    const double part_of_b = sum - a;
    return {sum, (a - (sum - part_of_b)) + (b - part_of_b)};
}

inline Wide exact_product(double a, double b) {
    const double product = a * b;
    return {product, std::fma(a, b, -product)};
}

inline Wide operator+(Wide a, Wide b) {
    const Wide sum = exact_sum(a.high, b.high);
    return exact_sum(sum.high, sum.low + (a.low + b.low));
}

inline Wide operator+(Wide a, double b) { return a + Wide{b, 0}; }
inline Wide operator-(Wide a) { return {-a.high, -a.low}; }
inline Wide operator-(Wide a, Wide b) { return a + -b; }

// a - b, with an error that is small beside the difference rather than beside a and b.
inline double difference(Wide a, Wide b) { return (a.high - b.high) + (a.low - b.low); }

inline Wide wide_dot(const double* a, const double* b, int dim) {
    Wide sum;
    for (int k = 0; k < dim; ++k) sum = sum + exact_product(a[k], b[k]);
    return sum;
}

}  // namespace outward
