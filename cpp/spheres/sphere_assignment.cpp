#include "spheres/sphere_assignment.hpp"

#include <deque>
#include <numeric>

#include "assignment/refinement.hpp"
#include "assignment/soft_prices.hpp"
#include "search/kd_order.hpp"
#include "spheres/cap_tree.hpp"

namespace outward {
namespace {

constexpr int list_length = 16;
constexpr int coarsest_units = 64;
constexpr int fewest_sites_worth_warming = 500;
constexpr int idle_rounds_allowed = 64;

// Fills `point_of_input`.
Layer finest_layer(const Points& input, std::vector<int>& point_of_input, Workers& workers) {
    std::vector<int> first(input.size()), point_of_first(input.size(), -1);
    for (int i = 1; i < input.size(); ++i)
        first[i] = std::equal(input[i], input[i] + input.dim(), input[i - 1]) ? first[i - 1] : i;
    Layer layer;
    for (int i : kd_order(input, workers)) {
        int& point = point_of_first[first[i]];
        if (point < 0) {
            point = int(layer.group.size());
            layer.group.push_back(i);
            layer.copies.push_back(0);
            layer.position.push_back(layer.units());
        }
        ++layer.copies[point];
        layer.point_of_unit.push_back(point);
    }
    layer.points = input.take(layer.group);
    for (int i : first) point_of_input.push_back(point_of_first[i]);
    return layer;
}

Layer coarser(const Layer& fine) {
    Layer coarse = fine.coarser();
    const int dim = coarse.points.dim();
    for (int j = 0; j < coarse.size(); ++j) {
        double* const point = coarse.points[j];
        const double length = std::sqrt(dot(point, point, dim));
        for (int k = 0; k < dim; ++k) point[k] = length > 1e-9 ? point[k] / length : k == 0;
    }
    return coarse;
}

// One level of the pyramid.
struct Stage {
    double total(int row, int site) const {
        const double apart = angle(rows.points[row], sites.points[site], rows.points.dim());
        return apart * apart / 2 + prices[site];
    }

    // What each row pays at the worst site that it ships to, or infinity.
    std::vector<double> payments() const {
        std::vector<double> paid(rows.size(), -infinity);
        for (const auto& [row, site, amount] : shipments)
            paid[row] = std::max(paid[row], total(row, site));
        std::replace(paid.begin(), paid.end(), -infinity, infinity);
        return paid;
    }

    // What each edge costs beyond what its row pays, or else beyond the row's best edge.
    std::vector<double> losses(const Graph& graph) const {
        const std::vector<double> paid = payments();
        std::vector<double> loss(graph.site.size());
        workers.for_pieces(graph.rows(), 256, [&](int begin, int end) {
            for (int row = begin; row < end; ++row) {
                double *const first = &loss[graph.start[row]], *const last =
                                                                   first + graph.degree(row);
                std::transform(graph.begin(row), graph.end(row), first,
                               [&](int j) { return total(row, j); });
                const double level =
                    paid[row] < infinity ? paid[row] : *std::min_element(first, last);
                std::for_each(first, last,
                              [&](double& value) { value = std::max(0.0, value - level); });
            }
        });
        return loss;
    }

    // The best sites of each wanted row, and then its edges so far.
    Graph list(const Graph& known, const std::vector<char>& wanted,
               std::vector<double>& spacing) const {
        const CapTree tree(sites.points, prices);
        return Graph::build(rows.size(), workers, [&](int begin, int end, Graph::Writer& out) {
            workers.checkpoint();
            std::vector<Candidate> found;
            for (int row = begin; row < end; ++row) {
                if (wanted[row]) {
                    tree.search(rows.points[row], list_length + 2 * (rows.copies[row] - 1),
                                infinity, found);
                    for (const Candidate& candidate : found) out.add(candidate.site);
                    spacing[row] =
                        std::max(1e-16, 8 * (found.back().value - found[0].value) / found.size());
                }
                std::for_each(known.begin(row), known.end(row), [&](int j) { out.offer(j); });
                out.end_row();
            }
        });
    }

    std::vector<char> envious_rows() const {
        const CapTree tree(sites.points, prices);
        const std::vector<double> paid = payments();
        std::vector<char> envious(rows.size());
        workers.for_pieces(rows.size(), 256, [&](int begin, int end) {
            std::vector<Candidate> found;
            for (int row = begin; row < end; ++row) {
                tree.search(rows.points[row], 1, paid[row] - sphere_tolerance, found);
                envious[row] = !found.empty();
            }
        });
        return envious;
    }

    // Each site gets the price at which some coarse row just wants it.
    void carry_prices(const Stage& coarse) {
        std::vector<double> credit = coarse.payments();
        for (double& value : credit) value = -value;
        const CapTree tree(coarse.rows.points, credit);
        workers.for_pieces(sites.size(), 256, [&](int begin, int end) {
            std::vector<Candidate> found;
            for (int site = begin; site < end; ++site) {
                tree.search(sites.points[site], 1, infinity, found);
                prices[site] = -found[0].value;
            }
        });
    }

    void settle(const Graph& partners, int envy_allowed) {
        std::vector<char> wanted(rows.size(), true), no_lines;
        std::vector<double> spacing(rows.size());
        Graph graph = list(partners, wanted, spacing);
        if (sites.size() >= fewest_sites_worth_warming) {
            const std::vector<double> change =
                soft_prices(graph, losses(graph), spacing, {rows.copies.begin(), rows.copies.end()},
                            {sites.copies.begin(), sites.copies.end()}, no_lines,
                            rows.points.dim() - 1, workers);
            for (int j = 0; j < sites.size(); ++j) prices[j] += change[j];
            graph = list(partners, wanted, spacing);
        }
        const std::vector<Wide> no_prices;
        const Detours none{rows.points, sites.points, no_prices, partners, no_lines, {}};
        for (int idle_rounds = 0; idle_rounds < idle_rounds_allowed;) {
            const std::vector<Wide> rise = complete_flow(
                graph, losses(graph), rows.copies, sites.copies, none, false, shipments, workers);
            for (int j = 0; j < sites.size(); ++j) prices[j] += rise[j].high;
            const double middle = median(prices);
            for (double& price : prices) price -= middle;
            wanted = envious_rows();
            if (std::count(wanted.begin(), wanted.end(), true) <= envy_allowed) return;
            const std::size_t edges = graph.site.size();
            graph = list(graph, wanted, spacing);
            idle_rounds = graph.site.size() > edges ? 0 : idle_rounds + 1;
            const auto is_wrong = [&](const Shipment& shipment) { return wanted[shipment.row]; };
            shipments.erase(std::remove_if(shipments.begin(), shipments.end(), is_wrong),
                            shipments.end());
        }
        throw std::range_error("Rounding keeps the matching on the sphere from settling.");
    }

    Layer rows, sites;
    Workers& workers;
    std::vector<double> prices = std::vector<double>(sites.size());
    std::vector<Shipment> shipments{};
};

}  // namespace

SphereMatching assign_on_sphere(const Points& rows, const Points& sites, Workers& workers) {
    std::vector<int> row_point, site_point;
    std::deque<Stage> stages;  // the coarsest first
    stages.push_front({finest_layer(rows, row_point, workers),
                       finest_layer(sites, site_point, workers), workers});
    while (stages[0].rows.units() > coarsest_units)
        stages.push_front({coarser(stages[0].rows), coarser(stages[0].sites), workers});

    const auto all_sites = [&](int begin, int end, Graph::Writer& out) {
        for (int row = begin; row < end; ++row) {
            for (int site = 0; site < stages[0].sites.size(); ++site) out.add(site);
            out.end_row();
        }
    };
    stages[0].settle(Graph::build(stages[0].rows.size(), workers, all_sites), 0);
    for (; stages.size() > 1; stages.pop_front()) {
        Stage &coarse = stages[0], &fine = stages[1];
        fine.carry_prices(coarse);
        fine.settle(partner_sites(coarse.rows, coarse.sites, coarse.shipments, fine.rows,
                                  fine.sites, workers),
                    stages.size() > 2 ? fine.rows.size() / 500 : 0);
        workers.set_progress(double(fine.rows.units()) / rows.size());
    }
    SphereMatching matching{match_units(stages[0].shipments, row_point, site_point), {}};
    for (int point : site_point) matching.prices.push_back(stages[0].prices[point]);
    return matching;
}

}  // namespace outward
