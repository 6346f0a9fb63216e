// The same loops are compiled for the baseline processor, AVX2 and AVX-512, and chosen at run time.
// Sums run in fixed lanes and pieces, so neither the processor nor the threads change a bit.
#include "maps/softmax.hpp"

#include <cstdint>
#include <cstring>
#include <stdexcept>

#ifdef OUTWARD_GNU
#define OUTWARD_INLINE inline __attribute__((always_inline))
#else
#define OUTWARD_INLINE inline
#endif

namespace outward {
namespace {

constexpr int lanes = Softmax::lanes;
constexpr int most_pieces = 256;

// exp(x) for x from -700 to 0, to about 1e-14. A library's would not vectorise.
OUTWARD_INLINE double decay(double x) {
    constexpr double shifter = 0x1.8p52 + 1023;  // leaves the biased exponent in the low bits
    const double shifted = x * 1.4426950408889634 + shifter, power = shifted - shifter;
    const double r = (x - power * 0.693147180369123816490) - power * 1.90821492927058770002e-10;
    const double r2 = r * r, r4 = r2 * r2;
    const double low = (1 + r) + r2 * (1. / 2 + r * (1. / 6));
    const double middle = (1. / 24 + r * (1. / 120)) + r2 * (1. / 720 + r * (1. / 5040));
    const double high =
        (1. / 40320 + r * (1. / 362880)) + r2 * (1. / 3628800 + r * (1. / 39916800));
    std::uint64_t bits;
    std::memcpy(&bits, &shifted, sizeof bits);
    bits <<= 52;
    double scale;
    std::memcpy(&scale, &bits, sizeof scale);
    return scale * (low + r4 * (middle + r4 * high));
}

template <class Term>
OUTWARD_INLINE double sum_of(int count, const Term& term) {
    double sums[lanes] = {};
    for (int j = 0; j < count; j += lanes)
        for (int lane = 0; lane < lanes; ++lane) sums[lane] += term(j + lane);
    for (int half = lanes / 2; half > 0; half /= 2)
        for (int lane = 0; lane < half; ++lane) sums[lane] += sums[half + lane];
    return sums[0];
}

// One point's weights, not yet divided by their total.
struct Choice {
    const Points& axes;
    const std::vector<double>& prices;
    double heat;
    std::vector<double> weights = std::vector<double>(prices.size());
    std::vector<double> spare = weights;
    double best = 0, total = 0;

    OUTWARD_INLINE void weigh(const double* point) {
        const int count = axes.dim();
        double* const value = weights.data();
        const double *const price = prices.data(), *const first_axis = axes[0], first = point[0];
        for (int j = 0; j < count; ++j) value[j] = first * first_axis[j] - price[j];
        for (int k = 1; k < axes.size(); ++k) {
            const double coordinate = point[k], *const axis = axes[k];
            for (int j = 0; j < count; ++j) value[j] += coordinate * axis[j];
        }
        double tops[lanes];
        std::copy_n(value, lanes, tops);
        for (int j = lanes; j < count; j += lanes)
            for (int lane = 0; lane < lanes; ++lane)
                tops[lane] = tops[lane] > value[j + lane] ? tops[lane] : value[j + lane];
        for (int half = lanes / 2; half > 0; half /= 2)
            for (int lane = 0; lane < half; ++lane)
                tops[lane] = tops[lane] > tops[half + lane] ? tops[lane] : tops[half + lane];
        const double top = best = tops[0], coldness = 1 / heat;
        // The floor keeps products of weights clear of slow, subnormal numbers.
        for (int j = 0; j < count; ++j) {
            const double loss = (value[j] - top) * coldness;
            value[j] = loss > -200 ? loss : -200;
        }
        for (int j = 0; j < count; ++j) value[j] = decay(value[j]);
        total = sum_of(count, [&](int j) { return value[j]; });
    }

    double value() const { return best + heat * std::log(total); }
};

// Calls work() in a function that is compiled for the best instructions at hand.
#ifdef OUTWARD_AVX2
template <class Work>
__attribute__((target("avx2"), flatten)) void with_avx2(const Work& work) {
    work();
}

template <class Work>
__attribute__((target("avx512f"), flatten)) void with_avx512(const Work& work) {
    work();
}

template <class Work>
void at_full_width(const Work& work) {
    if (__builtin_cpu_supports("avx512f")) return with_avx512(work);
    __builtin_cpu_supports("avx2") ? with_avx2(work) : work();
}
#else
template <class Work>
void at_full_width(const Work& work) {
    work();
}
#endif

// Calls take(i, choice) for each point, in pieces of `grain` points.
template <class Take>
void for_choices(const Choice& blank, const Points& points, int grain, Workers& workers,
                 const Take& take) {
    workers.for_pieces(points.size(), grain, [&](int begin, int end) {
        Choice choice = blank;
        for (int first = begin; first < end; first += 256) {
            workers.checkpoint();
            at_full_width([&] {
                for (int i = first; i < std::min(end, first + 256); ++i) {
                    choice.weigh(points[i]);
                    take(i, choice);
                }
            });
        }
    });
}

}  // namespace

Softmax::Softmax(const Points& sites, const std::vector<double>& prices, double heat)
    : axes_(sites.dim(), sites.size()), prices_(prices), heat_(heat) {
    if (sites.size() == 0 || sites.size() % lanes || int(prices.size()) != sites.size())
        throw std::invalid_argument("the sites must fill whole lanes, and have a price each");
    for (int j = 0; j < sites.size(); ++j)
        for (int k = 0; k < sites.dim(); ++k) axes_[k][j] = sites[j][k];
}

Softmax::Loads Softmax::loads(const Points& points, const std::vector<double>& weights,
                              Workers& workers) const {
    const int count = axes_.dim(), grain = std::max(512, points.size() / most_pieces + 1);
    Points parts(points.size() / grain + 1, count + lanes);  // each piece's shares, then its value
    for_choices({axes_, prices_, heat_}, points, grain, workers, [&](int i, const Choice& choice) {
        double* const part = parts[i / grain];
        const double scale = weights[i] / choice.total, *const weight = choice.weights.data();
        for (int j = 0; j < count; ++j) part[j] += scale * weight[j];
        part[count] += weights[i] * choice.value();
    });
    Loads result{0, std::vector<double>(count)};
    for (int piece = 0; piece < parts.size(); ++piece) {
        for (int j = 0; j < count; ++j) result.shares[j] += parts[piece][j];
        result.value += parts[piece][count];
    }
    return result;
}

Derivatives Softmax::moments(const Points& points, bool with_hessian, Workers& workers) const {
    const int count = axes_.dim(), dim = axes_.size();
    Derivatives result{std::vector<double>(points.size()), Points(points.size(), dim),
                       Points(with_hessian ? points.size() : 0, dim * dim)};
    for_choices({axes_, prices_, heat_}, points, 256, workers, [&](int i, Choice& choice) {
        const double* const weight = choice.weights.data();
        double* const mean = result.gradient[i];
        result.value[i] = choice.value();
        for (int k = 0; k < dim; ++k) {
            const double* const axis = axes_[k];
            mean[k] = sum_of(count, [&](int j) { return weight[j] * axis[j]; }) / choice.total;
        }
        for (int k = 0; with_hessian && k < dim; ++k) {
            double *const pull = choice.spare.data(), *const square = result.hessian[i];
            const double *const axis = axes_[k], middle = mean[k];
            for (int j = 0; j < count; ++j) pull[j] = weight[j] * (axis[j] - middle);
            for (int l = 0; l <= k; ++l) {
                const double *const other = axes_[l], centre = mean[l];
                const double sum =
                    sum_of(count, [&](int j) { return pull[j] * (other[j] - centre); });
                square[k * dim + l] = square[l * dim + k] = sum / choice.total / heat_;
            }
        }
    });
    return result;
}

Points Softmax::shares(const Points& points, Workers& workers) const {
    Points result(points.size(), axes_.dim());
    for_choices({axes_, prices_, heat_}, points, 256, workers, [&](int i, const Choice& choice) {
        const double scale = 1 / choice.total;
        for (int j = 0; j < result.dim(); ++j) result[i][j] = scale * choice.weights[j];
    });
    return result;
}

}  // namespace outward
