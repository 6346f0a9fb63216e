#include "statistics/distance_sums.hpp"

namespace outward {
namespace {

constexpr int stretch = 256;
constexpr int lanes = 8;

// One row for each coordinate, so that loops over the points vectorise.
Points by_axis(const Points& points, const int* pick, int size) {
    Points axes(points.dim(), size);
    for (int k = 0; k < points.dim(); ++k)
        for (int i = 0; i < size; ++i) axes[k][i] = points[pick ? pick[i] : i][k];
    return axes;
}

void squared_distances(const Points& axes, int from, int begin, int count, double* squares) {
    std::fill_n(squares, count, 0.0);
    for (int k = 0; k < axes.size(); ++k) {
        const double origin = axes[k][from], *const other = axes[k] + begin;
        for (int j = 0; j < count; ++j) squares[j] += (other[j] - origin) * (other[j] - origin);
    }
}

// The (weighted) distances from one point to the points from `begin` on.
double sum_from(const Points& axes, const Points& partner_axes, int from, int begin) {
    double sums[lanes] = {}, squares[stretch], weights[stretch];
    for (; begin < axes.dim(); begin += stretch) {
        int count = std::min(stretch, axes.dim() - begin);
        squared_distances(axes, from, begin, count, squares);
        if (partner_axes.size() > 0) {
            squared_distances(partner_axes, from, begin, count, weights);
            for (int j = 0; j < count; ++j) squares[j] *= weights[j];
        }
        while (count % lanes) squares[count++] = 0;
        for (int j = 0; j < count; j += lanes)
            for (int lane = 0; lane < lanes; ++lane) sums[lane] += std::sqrt(squares[j + lane]);
    }
    return sum_norm(sums, lanes);
}

}  // namespace

std::vector<double> total_distances(const Points& points, Workers& workers) {
    const Points axes = by_axis(points, nullptr, points.size());
    std::vector<double> totals(points.size());
    workers.for_pieces(points.size(), stretch, [&](int begin, int end) {
        for (int i = begin; i < end; ++i) {
            if (i % 32 == 0) workers.checkpoint();
            totals[i] = sum_from(axes, {}, i, 0);
        }
    });
    return totals;
}

std::vector<double> pair_sums(const Points& points, const int* picks, int draws,
                              const Points& partners, Workers& workers) {
    const int size = partners.size(), blocks = (size + stretch - 1) / stretch;
    const Points partner_axes = by_axis(partners, nullptr, size);
    std::vector<double> parts(std::size_t(draws) * blocks), sums(draws);
    const int grain = 1 + int(1e5 / size / size);
    workers.for_pieces(draws * blocks, grain, [&](int begin, int end) {
        for (int task = begin; task < end; ++task) {
            const Points axes = by_axis(points, picks + std::size_t(task / blocks) * size, size);
            const int first = task % blocks * stretch;
            double sum = 0;
            for (int i = first; i < std::min(size, first + stretch); ++i) {
                if (i % 32 == 31) workers.checkpoint();
                sum += sum_from(axes, partner_axes, i, i + 1);
            }
            parts[task] = sum;
        }
    });
    for (std::size_t task = 0; task < parts.size(); ++task) sums[task / blocks] += parts[task];
    return sums;
}

}  // namespace outward
