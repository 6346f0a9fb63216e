#include "assignment/pyramid.hpp"

#include "search/kd_order.hpp"

namespace outward {

Points Frame::turn(Points points) const {
    if (axes.size() == 0) return points;
    const int dim = points.dim();
    std::vector<double> turned(dim);
    for (int i = 0; i < points.size(); ++i) {
        for (int k = 0; k < dim; ++k) turned[k] = dot(axes[k], points[i], dim);
        points.set(i, turned.data());
    }
    return points;
}

namespace {

std::vector<int> group_of_each_unit(const Cloud& cloud) {
    std::vector<int> group;
    group.reserve(cloud.size());
    for (int g = 0; g < cloud.distinct.size(); ++g) group.insert(group.end(), cloud.copies[g], g);
    return group;
}

Points stretched(Points points, const Frame& frame, bool inversely) {
    for (int i = 0; i < points.size(); ++i)
        for (std::size_t k = 0; k < frame.stretch.size(); ++k)
            points[i][k] *= inversely ? 1 / frame.stretch[k] : frame.stretch[k];
    return points;
}

// Turned by an odd angle. Cells in line with a discrete column would have means at few heights.
Points askew(Points points) {
    for (int i = 0; i < points.size(); ++i) {
        for (double* pair = points[i]; pair + 1 < points[i] + points.dim(); ++pair) {
            const double first = pair[0], second = pair[1];
            pair[0] = 0.92 * first - 0.392 * second;
            pair[1] = 0.392 * first + 0.92 * second;
        }
    }
    return points;
}

Layer arrange(const Cloud& cloud, const std::vector<int>& order, const Points& turned,
              const Points& exact) {
    const std::vector<int> group_of_unit = group_of_each_unit(cloud);
    Layer layer;
    layer.repeats = cloud.repeats;
    std::vector<int> point_of_group(turned.size(), -1);
    for (int unit : order) {
        const int g = group_of_unit[unit];
        if (point_of_group[g] < 0) {
            point_of_group[g] = int(layer.group.size());
            layer.group.push_back(g);
            layer.copies.push_back(cloud.copies[g]);
            layer.position.push_back(layer.units());
        }
        layer.point_of_unit.push_back(point_of_group[g]);
    }
    layer.points = turned.take(layer.group);
    layer.exact = exact.take(layer.group);
    return layer;
}

}  // namespace

std::pair<Layer, Layer> finest_layers(const Cloud& rows, const Cloud& sites, const Frame& frame,
                                      Workers& workers) {
    const Points centred_rows = rows.centred();
    const Points turned_rows = stretched(frame.turn(centred_rows), frame, false);
    const Points turned_sites = stretched(frame.turn(sites.centred()), frame, true);
    const Points row_units = turned_rows.take(group_of_each_unit(rows));
    const Points site_units = turned_sites.take(group_of_each_unit(sites));
    // The cells of thin sites have borders that no joint cut can foresee, so the rows stay compact.
    const auto order =
        frame.support != Support::full
            ? std::array{kd_order(askew(row_units), workers), kd_order(site_units, workers)}
            : joint_kd_order(row_units, site_units, workers);
    std::pair<Layer, Layer> layers;
    workers.for_pieces(2, rows.size() < 20000 ? 2 : 1, [&](int begin, int end) {
        if (begin == 0) layers.first = arrange(rows, order[0], turned_rows, centred_rows);
        if (end == 2) layers.second = arrange(sites, order[1], turned_sites, sites.distinct);
    });
    return layers;
}

Layer Layer::coarser() const {
    Layer coarse;
    coarse.repeats = repeats;
    const int dim = points.dim();
    std::vector<double> means;
    std::vector<int> heir(size(), -1);  // the coarse point for runs of nothing but this point
    for (int begin = 0; begin < units(); begin += run) {
        const int count = std::min(run, units() - begin);
        const int* members = &point_of_unit[begin];
        const bool pure = std::count(members, members + count, members[0]) == count;
        int point = pure ? heir[members[0]] : -1;
        if (point < 0) {
            point = int(coarse.copies.size());
            if (pure) heir[members[0]] = point;
            coarse.copies.push_back(0);
            coarse.position.push_back(coarse.units());
            for (int k = 0; k < dim; ++k) {
                double sum = 0;
                for (int m = 0; m < count; ++m) sum += points[members[m]][k];
                means.push_back(dim >= many_dimensions ? points[members[begin / run % count]][k]
                                                       : sum / count);
            }
        }
        ++coarse.copies[point];
        coarse.point_of_unit.push_back(point);
    }
    coarse.points = coarse.exact = Points(means.data(), int(coarse.copies.size()), dim);
    return coarse;
}

}  // namespace outward
