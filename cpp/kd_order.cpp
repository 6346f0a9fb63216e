#include "kd_order.hpp"

#include <utility>

namespace outward {
namespace {

struct Keyed {
    double key;
    int point;
};

void cut_cell(const Points& points, const std::vector<double>& axis_weight, Keyed* first,
              int count) {
    int axis = 0;
    double widest = -1;
    for (int k = 0; k < points.dim(); ++k) {
        double low = infinity, high = -infinity;
        for (int i = 0; i < count; ++i) {
            low = std::min(low, points[first[i].point][k]);
            high = std::max(high, points[first[i].point][k]);
        }
        if ((high - low) * axis_weight[k] > widest) {
            widest = (high - low) * axis_weight[k];
            axis = k;
        }
    }
    for (int i = 0; i < count; ++i) first[i].key = points[first[i].point][axis];
    // Equal keys go by number, which keeps the copies of a point together.
    std::nth_element(first, first + kd_cut(count), first + count,
                     [](const Keyed& a, const Keyed& b) {
                         return a.key < b.key || (a.key == b.key && a.point < b.point);
                     });
}

}  // namespace

std::vector<int> kd_order(const Points& points, const std::vector<double>& axis_weight,
                          Workers& workers) {
    const int size = points.size();
    std::vector<Keyed> keyed(size);
    for (int i = 0; i < size; ++i) keyed[i].point = i;
    constexpr int piece = 2048;

    const auto cut_cells = [&](int begin, int end, int cell) {
        for (int start = begin; start < end; start += cell) {
            const int count = std::min(cell, end - start);
            if (count > cell / 2) cut_cell(points, axis_weight, &keyed[start], count);
        }
    };
    int cell = 2 * kd_cut(size);
    for (; cell > piece; cell /= 2)
        workers.for_pieces(size, cell, [&](int begin, int end) { cut_cells(begin, end, cell); });
    workers.for_pieces(size, cell, [&](int begin, int end) {
        for (int small = cell; small > 1; small /= 2) cut_cells(begin, end, small);
    });

    std::vector<int> order(size);
    for (int i = 0; i < size; ++i) order[i] = keyed[i].point;
    return order;
}

}  // namespace outward
