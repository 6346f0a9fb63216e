#include "pyramid.hpp"

#include "kd_order.hpp"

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

Layer finest_layer(const Cloud& cloud, const Frame& frame, bool as_sites, Workers& workers) {
    const Points centred = cloud.centred(), turned = frame.turn(centred);
    std::vector<int> group_of_unit;
    group_of_unit.reserve(cloud.size());
    for (int g = 0; g < turned.size(); ++g)
        group_of_unit.insert(group_of_unit.end(), cloud.copies[g], g);

    std::vector<double> weight = frame.weight;
    if (as_sites)
        for (double& w : weight) w = 1 / w;

    Layer layer;
    std::vector<int> point_of_group(turned.size(), -1);
    for (int unit : kd_order(turned.take(group_of_unit), weight, workers)) {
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
    layer.exact = (as_sites ? cloud.distinct : centred).take(layer.group);
    return layer;
}

Layer Layer::coarser() const {
    Layer coarse;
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
                means.push_back(sum / count);
            }
        }
        ++coarse.copies[point];
        coarse.point_of_unit.push_back(point);
    }
    coarse.points = coarse.exact = Points(means.data(), int(coarse.copies.size()), dim);
    return coarse;
}

}  // namespace outward
