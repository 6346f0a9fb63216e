#include "assignment/cloud.hpp"

namespace outward {
namespace {

constexpr double farthest_allowed = 1e100;

// Merge sort of pieces, so that no step is long between two checkpoints.
std::vector<int> lexical_order(const double* values, int size, int dim, Workers& workers) {
    struct Keyed {
        double first;
        int point;
    };
    std::vector<Keyed> keyed(size);
    for (int i = 0; i < size; ++i) keyed[i] = {values[std::size_t(i) * dim], i};
    const auto before = [&](const Keyed& a, const Keyed& b) {
        if (a.first != b.first) return a.first < b.first;
        const double* p = values + std::size_t(a.point) * dim;
        const double* q = values + std::size_t(b.point) * dim;
        return std::lexicographical_compare(p + 1, p + dim, q + 1, q + dim);
    };
    constexpr int piece = 8192;
    Keyed* const all = keyed.data();
    workers.for_pieces(size, piece,
                       [&](int begin, int end) { std::sort(all + begin, all + end, before); });
    for (int sorted = piece; sorted < size; sorted *= 2) {
        workers.for_pieces(size, 2 * sorted, [&](int begin, int end) {
            std::inplace_merge(all + begin, all + std::min(end, begin + sorted), all + end, before);
        });
    }
    std::vector<int> order(size);
    for (int i = 0; i < size; ++i) order[i] = keyed[i].point;
    return order;
}

}  // namespace

Cloud::Cloud(const double* values, int size, int dim, Workers& workers, int repeats_)
    : group(std::size_t(size) * repeats_), centre(dim), repeats(repeats_) {
    std::vector<const double*> firsts;
    for (int i : lexical_order(values, size, dim, workers)) {
        const double* point = values + std::size_t(i) * dim;
        if (firsts.empty() || !std::equal(point, point + dim, firsts.back())) {
            firsts.push_back(point);
            copies.push_back(0);
        }
        std::fill_n(group.begin() + std::size_t(i) * repeats, repeats, int(firsts.size()) - 1);
        copies.back() += repeats;
    }
    const int count = int(firsts.size());
    distinct = Points(count, dim);
    for (int j = 0; j < count; ++j) distinct.set(j, firsts[j]);

    workers.for_pieces(dim, std::max(1, 32768 / count), [&](int begin, int end) {
        std::vector<double> column(count);
        for (int k = begin; k < end; ++k) {
            for (int j = 0; j < count; ++j) column[j] = distinct[j][k];
            centre[k] = median(column);
            const auto is_central = [&](double value) { return value == centre[k]; };
            if (!std::all_of(column.begin(), column.end(), is_central)) continue;
            // A constant column changes no match, and scaling could overflow it.
            for (int j = 0; j < count; ++j) distinct[j][k] = 0;
            centre[k] = 0;
        }
    });
    std::vector<double> distance(count);
    for (int j = 0; j < count; ++j)
        for (int k = 0; k < dim; ++k)
            distance[j] = std::max(distance[j], std::abs(distinct[j][k] - centre[k]));
    const double typical = std::min(median(distance), std::numeric_limits<double>::max());
    if (typical > 0) exponent = std::ilogb(typical);
    const double factor = std::ldexp(1.0, -exponent);
    for (double& value : centre) value = std::ldexp(value, -exponent);
    for (int j = 0; j < count; ++j) {
        for (int k = 0; k < dim; ++k) {
            double& value = distinct[j][k];
            value = factor < infinity ? value * factor : std::ldexp(value, -exponent);
            const bool near = std::abs(distinct[j][k] - centre[k]) < farthest_allowed;
            if (!near && too_far < 0) too_far = first_member(j);
        }
    }
}

int Cloud::first_member(int of_group) const {
    return int(std::find(group.begin(), group.end(), of_group) - group.begin());
}

std::vector<int> Cloud::constant_columns() const {
    std::vector<int> columns;
    for (int k = 0; k < dim(); ++k) {
        int j = 0;
        while (j < distinct.size() && distinct[j][k] == 0) ++j;
        if (j == distinct.size()) columns.push_back(k);
    }
    return columns;
}

Cloud Cloud::without(const std::vector<int>& columns, Workers& workers) const {
    Points flat = distinct;
    for (int j = 0; j < flat.size(); ++j)
        for (int k : columns) flat[j][k] = 0;
    const Cloud merged(flat[0], flat.size(), dim(), workers);
    Cloud result = *this;
    result.distinct = Points(merged.distinct.size(), dim());
    result.copies.assign(merged.distinct.size(), 0);
    for (int j = 0; j < flat.size(); ++j) {
        result.distinct.set(merged.group[j], flat[j]);
        result.copies[merged.group[j]] += copies[j];
    }
    for (int& own : result.group) own = merged.group[own];
    for (int k : columns) result.centre[k] = 0;
    return result;
}

Points Cloud::centred() const {
    Points points = distinct;
    for (int j = 0; j < points.size(); ++j)
        for (int k = 0; k < dim(); ++k) points[j][k] -= centre[k];
    return points;
}

}  // namespace outward
