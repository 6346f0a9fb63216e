#include "search/kd_order.hpp"

namespace outward {
namespace {

struct Keyed {
    double key;
    int point;
};

// Multiplies each axis's score by the cell's variance along it, unless the cell is one point.
void weigh_axes(const Points& points, const Keyed* cell, int count, double* score, double* spread) {
    const int dim = points.dim();
    const double* origin = points[cell[0].point];
    if (dim > 8) {
        // Point by point, which reads wide points in order. The sums are the same.
        std::vector<double> sum(dim), squares(dim);
        for (int i = 0; i < count; ++i) {
            const double* const point = points[cell[i].point];
            for (int k = 0; k < dim; ++k) {
                const double offset = point[k] - origin[k];
                sum[k] += offset;
                squares[k] += offset * offset;
            }
        }
        for (int k = 0; k < dim; ++k) spread[k] = squares[k] - sum[k] * sum[k] / count;
    }
    for (int k = 0; dim <= 8 && k < dim; ++k) {
        double sum = 0, squares = 0;
        for (int i = 0; i < count; ++i) {
            const double offset = points[cell[i].point][k] - origin[k];
            sum += offset;
            squares += offset * offset;
        }
        spread[k] = squares - sum * sum / count;
    }
    const double widest = max_norm(spread, dim);
    for (int k = 0; widest > 0 && k < dim; ++k) score[k] *= spread[k] / widest + 1e-40;
}

void split(const Points& points, int axis, Keyed* cell, int count, int cut) {
    for (int i = 0; i < count; ++i) cell[i].key = points[cell[i].point][axis];
    // Equal keys go by number, which keeps the copies of a point together.
    std::nth_element(cell, cell + cut, cell + count, [](const Keyed& a, const Keyed& b) {
        return a.key < b.key || (a.key == b.key && a.point < b.point);
    });
}

template <std::size_t Clouds>
std::array<std::vector<int>, Clouds> order_together(std::array<const Points*, Clouds> clouds,
                                                    Workers& workers) {
    const int size = clouds[0]->size(), dim = clouds[0]->dim();
    std::array<std::vector<Keyed>, Clouds> keyed;
    for (auto& list : keyed) {
        list.resize(size);
        for (int i = 0; i < size; ++i) list[i].point = i;
    }
    // Halves each cell of `width` points in [begin, end).
    const auto halve = [&](int begin, int end, int width) {
        std::vector<double> score(dim), spread(dim);
        for (int start = begin; start + width / 2 < end; start += width) {
            const int count = std::min(width, end - start);
            std::fill(score.begin(), score.end(), 1.0);
            for (std::size_t c = 0; c < Clouds; ++c)
                weigh_axes(*clouds[c], &keyed[c][start], count, score.data(), spread.data());
            const int axis = int(std::max_element(score.begin(), score.end()) - score.begin());
            for (std::size_t c = 0; c < Clouds; ++c)
                split(*clouds[c], axis, &keyed[c][start], count, width / 2);
        }
    };
    int width = 1;
    while (width < size) width *= 2;
    for (; width > 1024; width /= 2)
        workers.for_pieces(size, width, [&](int begin, int end) { halve(begin, end, width); });
    workers.for_pieces(size, width, [&](int begin, int end) {
        for (int small = width; small > 4; small /= 2) halve(begin, end, small);
    });

    std::array<std::vector<int>, Clouds> orders;
    for (std::size_t c = 0; c < Clouds; ++c)
        for (const Keyed& entry : keyed[c]) orders[c].push_back(entry.point);
    return orders;
}

}  // namespace

std::array<std::vector<int>, 2> joint_kd_order(const Points& first, const Points& second,
                                               Workers& workers) {
    return order_together<2>({&first, &second}, workers);
}

std::vector<int> kd_order(const Points& points, Workers& workers) {
    return std::move(order_together<1>({&points}, workers)[0]);
}

}  // namespace outward
