// The only file that knows Python. Arguments are checked by the Python layer.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/tuple.h>

#include "assignment/assignment.hpp"
#include "maps/envelope.hpp"
#include "maps/smoothing_constant.hpp"
#include "maps/softmax.hpp"
#include "spheres/sphere_assignment.hpp"
#include "statistics/distance_sums.hpp"
#include "weighted/plan.hpp"

namespace nb = nanobind;
using namespace outward;

namespace {

using Matrix = nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using Vector = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Indices = nb::ndarray<const int, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Masses = nb::ndarray<const Mass, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Picks = nb::ndarray<const int, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
template <class T>
using Array = nb::ndarray<nb::numpy, T>;

Points to_points(const Matrix& matrix) {
    return {matrix.data(), int(matrix.shape(0)), int(matrix.shape(1))};
}

template <class Input>
auto to_vector(const Input& array) {
    return std::vector(array.data(), array.data() + array.size());
}

std::vector<Wide> to_wide(const Matrix& pairs) {
    std::vector<Wide> wide(pairs.shape(0));
    for (std::size_t j = 0; j < wide.size(); ++j) wide[j] = {pairs(j, 0), pairs(j, 1)};
    return wide;
}

template <class T, class Owner>
Array<T> adopt(Owner* owner, T* data, std::initializer_list<std::size_t> shape) {
    return {data, shape,
            nb::capsule(owner, [](void* p) noexcept { delete static_cast<Owner*>(p); })};
}

template <class T>
Array<T> to_array(std::vector<T> values) {
    auto* owner = new std::vector<T>(std::move(values));
    return adopt(owner, owner->data(), {owner->size()});
}

Array<double> to_array(Points points) {
    auto* owner = new Points(std::move(points));
    return adopt(owner, (*owner)[0], {std::size_t(owner->size()), std::size_t(owner->dim())});
}

Array<double> to_array(const std::vector<Wide>& wide) {
    Points pairs(int(wide.size()), 2);
    for (int j = 0; j < pairs.size(); ++j) {
        pairs[j][0] = wide[j].high;
        pairs[j][1] = wide[j].low;
    }
    return to_array(std::move(pairs));
}

auto to_arrays(Derivatives result) {
    return std::tuple(to_array(std::move(result.value)), to_array(std::move(result.gradient)),
                      to_array(std::move(result.hessian)));
}

// Runs work(workers) without the GIL, taking it back now and then for Ctrl-C and for progress.
template <class Work>
auto released(int threads, nb::handle report, const Work& work) {
    const nb::gil_scoped_release release;
    Workers workers(threads, [report](double share) {
        const nb::gil_scoped_acquire acquire;
        if (PyErr_CheckSignals() != 0) throw nb::python_error();
        if (!report.is_none()) report(share);
    });
    return work(workers);
}

void bind_assignment(nb::module_& module) {
    static const nb::handle unresolvable =
        PyErr_NewException("outward._base._core.Unresolvable", PyExc_ArithmeticError, nullptr);
    module.attr("Unresolvable") = unresolvable;
    nb::register_exception_translator([](const std::exception_ptr& thrown, void*) {
        try {
            std::rethrow_exception(thrown);
        } catch (const Unresolvable& error) {
            PyErr_SetObject(unresolvable.ptr(), nb::int_(error.point).ptr());
        }
    });

    nb::class_<Cloud>(module, "Cloud")
        .def(
            "__init__",
            [](Cloud* self, const Matrix& points, int threads, int repeats) {
                released(threads, nb::none(), [&](Workers& workers) {
                    new (self) Cloud(points.data(), int(points.shape(0)), int(points.shape(1)),
                                     workers, repeats);
                });
            },
            nb::arg(), nb::arg(), nb::arg() = 1)
        .def_ro("exponent", &Cloud::exponent)
        .def_ro("too_far", &Cloud::too_far)
        .def_prop_ro("dim", &Cloud::dim)
        .def_prop_ro("n_distinct", [](const Cloud& cloud) { return cloud.distinct.size(); })
        .def("group", [](const Cloud& cloud) { return to_array(cloud.group); })
        .def("constant_columns",
             [](const Cloud& cloud) { return to_array(cloud.constant_columns()); })
        .def("without",
             [](const Cloud& cloud, const Indices& columns, int threads) {
                 return released(threads, nb::none(), [&](Workers& workers) {
                     return cloud.without(to_vector(columns), workers);
                 });
             })
        .def("centre", [](const Cloud& cloud) { return to_array(cloud.centre); })
        .def("centred", [](const Cloud& cloud) { return to_array(cloud.centred()); });

    nb::class_<Effort>(module, "Effort")
        .def_ro("rounds", &Effort::rounds)
        .def_ro("pivots", &Effort::pivots);

    nb::class_<Frame>(module, "Frame")
        .def("__init__", [](Frame* self, const Matrix& axes, int support, const Vector& stretch) {
            new (self) Frame{to_points(axes), Support(support), to_vector(stretch)};
        });

    module.def(
        "assign",
        [](const Cloud& rows, const Cloud& sites, const Frame& frame, int threads,
           nb::handle report) {
            auto [matching, effort] = released(threads, report, [&](Workers& workers) {
                Matching found = assign(rows, sites, frame, workers);
                return std::pair(std::move(found), workers.effort);
            });
            return std::tuple(to_array(std::move(matching.site_of_row)), to_array(matching.prices),
                              effort);
        },
        nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none());

    module.def("certify", [](const Cloud& rows, const Cloud& sites, const Frame& frame,
                             const Indices& site_of_row, const Matrix& prices, int threads) {
        return released(threads, nb::none(), [&](Workers& workers) {
            return certify(rows, sites, frame, {to_vector(site_of_row), to_wide(prices)}, workers);
        });
    });
}

void bind_plans(nb::module_& module) {
    module.def(
        "transport",
        [](const Cloud& rows, const Masses& supply, const Cloud& sites, const Masses& capacity,
           const Frame& frame, int threads, nb::handle report) {
            auto [plan, effort] = released(threads, report, [&](Workers& workers) {
                Plan found =
                    transport(rows, to_vector(supply), sites, to_vector(capacity), frame, workers);
                return std::pair(std::move(found), workers.effort);
            });
            return std::tuple(to_array(std::move(plan.row)), to_array(std::move(plan.site)),
                              to_array(std::move(plan.mass)), to_array(std::move(plan.home)),
                              to_array(plan.prices), effort);
        },
        nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none());

    module.def("certify_plan", [](const Cloud& rows, const Cloud& sites, const Frame& frame,
                                  const Indices& row, const Indices& site, const Indices& home,
                                  const Matrix& prices, int threads) {
        return released(threads, nb::none(), [&](Workers& workers) {
            const Plan plan{to_vector(row), to_vector(site), {}, to_vector(home), to_wide(prices)};
            return certify(rows, sites, frame, plan, workers);
        });
    });
}

void bind_spheres(nb::module_& module) {
    module.def("assign_on_sphere", [](const Matrix& rows, const Matrix& sites, int threads) {
        SphereMatching matching = released(threads, nb::none(), [&](Workers& workers) {
            return assign_on_sphere(to_points(rows), to_points(sites), workers);
        });
        return std::tuple(to_array(std::move(matching.site_of_row)),
                          to_array(std::move(matching.prices)));
    });
}

void bind_interpolation(nb::module_& module) {
    module.def("widest_room",
               [](const Matrix& points, const Indices& home, const Matrix& sites,
                  const Matrix& slopes, const Matrix& start, bool sharp, int threads) {
                   std::vector<Wide> prices = to_wide(start);
                   const double room = released(threads, nb::none(), [&](Workers& workers) {
                       return widest_room(to_points(points), to_vector(home), to_points(sites),
                                          to_points(slopes), prices, sharp, workers);
                   });
                   return std::tuple(room, to_array(prices));
               });

    nb::class_<Envelope>(module, "Envelope")
        .def("__init__",
             [](Envelope* self, const Matrix& sites, const Matrix& slopes, const Matrix& prices,
                double epsilon, int threads) {
                 released(threads, nb::none(), [&](Workers& workers) {
                     new (self) Envelope(to_points(sites), to_points(slopes), to_wide(prices),
                                         epsilon, workers);
                 });
             })
        .def("moreau",
             [](const Envelope& self, const Matrix& points, int threads) {
                 Derivatives result = released(threads, nb::none(), [&](Workers& workers) {
                     return self.moreau(to_points(points), workers);
                 });
                 return std::tuple(to_array(std::move(result.value)),
                                   to_array(std::move(result.gradient)));
             })
        .def("soft",
             [](const Envelope& self, const Matrix& points, double temperature, bool with_hessian,
                int threads) {
                 return to_arrays(released(threads, nb::none(), [&](Workers& workers) {
                     return self.soft(to_points(points), temperature, with_hessian, workers);
                 }));
             })
        .def("best",
             [](const Envelope& self, const Matrix& points, int count, int threads) {
                 return to_array(released(threads, nb::none(), [&](Workers& workers) {
                     return self.best(to_points(points), count, workers);
                 }));
             })
        .def("lead",
             [](const Envelope& self, const Matrix& points, const Indices& place, int threads) {
                 return to_array(released(threads, nb::none(), [&](Workers& workers) {
                     return self.lead(to_points(points), to_vector(place), workers);
                 }));
             });
}

void bind_softmax(nb::module_& module) {
    nb::class_<Softmax>(module, "Softmax")
        .def("__init__",
             [](Softmax* self, const Matrix& sites, const Vector& prices, double heat) {
                 new (self) Softmax(to_points(sites), to_vector(prices), heat);
             })
        .def("loads",
             [](const Softmax& self, const Matrix& points, const Vector& weights, int threads) {
                 Softmax::Loads result = released(threads, nb::none(), [&](Workers& workers) {
                     return self.loads(to_points(points), to_vector(weights), workers);
                 });
                 return std::tuple(result.value, to_array(std::move(result.shares)));
             })
        .def("moments",
             [](const Softmax& self, const Matrix& points, bool with_hessian, int threads) {
                 return to_arrays(released(threads, nb::none(), [&](Workers& workers) {
                     return self.moments(to_points(points), with_hessian, workers);
                 }));
             })
        .def("shares", [](const Softmax& self, const Matrix& points, int threads) {
            return to_array(released(threads, nb::none(), [&](Workers& workers) {
                return self.shares(to_points(points), workers);
            }));
        });
}

void bind_distance_sums(nb::module_& module) {
    module.def("total_distances", [](const Matrix& points, int threads) {
        return to_array(released(threads, nb::none(), [&](Workers& workers) {
            return total_distances(to_points(points), workers);
        }));
    });
    module.def("pair_sums",
               [](const Matrix& points, const Picks& picks, const Matrix& partners, int threads) {
                   return to_array(released(threads, nb::none(), [&](Workers& workers) {
                       return pair_sums(to_points(points), picks.data(), int(picks.shape(0)),
                                        to_points(partners), workers);
                   }));
               });
}

}  // namespace

NB_MODULE(_core, module) {
    // Cached grids hold a Cloud until the interpreter exits.
    nb::set_leak_warnings(false);
    bind_assignment(module);
    bind_plans(module);
    bind_spheres(module);
    bind_interpolation(module);
    bind_softmax(module);
    bind_distance_sums(module);
}
