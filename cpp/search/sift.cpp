#include "search/sift.hpp"

#include <algorithm>
#include <cmath>

#include "support/machine.hpp"

#ifdef OUTWARD_AVX2
#include <immintrin.h>
#endif

namespace outward {
namespace {

constexpr int lanes = sifted_queries;

#ifdef OUTWARD_GNU
typedef float Floats __attribute__((vector_size(16), aligned(4), may_alias));
#else
using Floats = float;
#endif

unsigned sift_plainly(const float* sites, int dim, int& site, int end, const float* queries,
                      const float* floors, float* values) {
    constexpr int parts = lanes * sizeof(float) / sizeof(Floats);
    for (; site + sifted_together <= end; site += sifted_together) {
        const float* const group = sites + std::size_t(site) * (dim + 2);
        for (int p = 0; p < parts; ++p) {
            Floats sum[sifted_together];
            for (int s = 0; s < sifted_together; ++s)
                sum[s] = Floats{} - group[s * (dim + 2) + dim + 1];
            for (int k = 0; k <= dim; ++k) {
                const Floats coordinate = reinterpret_cast<const Floats*>(queries)[k * parts + p];
                for (int s = 0; s < sifted_together; ++s)
                    sum[s] += coordinate * group[s * (dim + 2) + k];
            }
            for (int s = 0; s < sifted_together; ++s)
                reinterpret_cast<Floats*>(values)[s * parts + p] = sum[s];
        }
        int reaching[lanes] = {};
        for (int s = 0; s < sifted_together; ++s)
            for (int lane = 0; lane < lanes; ++lane)
                reaching[lane] |= values[s * lanes + lane] >= floors[lane] ? 1 << s : 0;
        unsigned hits = 0;
        for (int bits : reaching) hits |= unsigned(bits);
        if (hits) return hits;
    }
    return ~0u;
}

#ifdef OUTWARD_AVX2
__attribute__((target("avx2,fma"))) unsigned sift_fused(const float* sites, int dim, int& site,
                                                        int end, const float* queries,
                                                        const float* floors, float* values) {
    const __m256 floor = _mm256_loadu_ps(floors);
    const std::size_t stride = dim + 2;
    for (int first = site; first + sifted_together <= end; site = first += sifted_together) {
        const float* const group = sites + first * stride;
        __m256 sum[sifted_together];
        for (int s = 0; s < sifted_together; ++s)
            sum[s] = _mm256_set1_ps(-group[s * stride + dim + 1]);
        for (int k = 0; k <= dim; ++k) {
            const __m256 coordinate = _mm256_loadu_ps(queries + k * lanes);
            for (int s = 0; s < sifted_together; ++s)
                sum[s] = _mm256_fmadd_ps(coordinate, _mm256_set1_ps(group[s * stride + k]), sum[s]);
        }
        __m256 best = sum[0];
        for (int s = 1; s < sifted_together; ++s) best = _mm256_max_ps(best, sum[s]);
        if (!_mm256_movemask_ps(_mm256_cmp_ps(best, floor, _CMP_GE_OQ))) continue;
        unsigned hits = 0;
        for (int s = 0; s < sifted_together; ++s) {
            _mm256_storeu_ps(values + s * lanes, sum[s]);
            hits |= unsigned(_mm256_movemask_ps(_mm256_cmp_ps(sum[s], floor, _CMP_GE_OQ)) != 0)
                    << s;
        }
        return hits;
    }
    return ~0u;
}
#endif

}  // namespace

unsigned sift(const float* sites, int dim, int& site, int end, const float* queries,
              const double* floors, float* values) {
    float lowered[lanes];
    for (int lane = 0; lane < lanes; ++lane) {
        const double floor = std::min(std::max(floors[lane], -1e37), 1e37);
        lowered[lane] = float(floor - 0x1p-22 * std::abs(floor));
    }
#ifdef OUTWARD_AVX2
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return sift_fused(sites, dim, site, end, queries, lowered, values);
#endif
    return sift_plainly(sites, dim, site, end, queries, lowered, values);
}

}  // namespace outward
