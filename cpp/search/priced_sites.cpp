#include "search/priced_sites.hpp"

#include <numeric>

#include "search/kd_order.hpp"

namespace outward {
namespace {

std::vector<int> counting(int size) {
    std::vector<int> numbers(size);
    std::iota(numbers.begin(), numbers.end(), 0);
    return numbers;
}

}  // namespace

PricedSites::PricedSites(const Points& sites, const Points& slopes,
                         const std::vector<Wide>& prices_, Workers& workers)
    : original(joint_kd_order(sites, slopes, workers)[0]),
      tree(sites.take(original), counting(sites.size())) {
    for (int j : original) prices.push_back(exact_sum(prices_[j].high, prices_[j].low));
    tree.set_slopes(slopes.take(original));
}

double PricedSites::gain(const double* point, int home, int site) const {
    Wide sum = prices[home] - prices[site];
    for (int k = 0; k < dim(); ++k) {
        const Wide step = exact_sum((*this)[site][k], -(*this)[home][k]);
        Wide product = exact_product(point[k], step.high);
        product.low += point[k] * step.low;
        sum = sum + product;
    }
    return sum.high;
}

void PricedSites::publish(double epsilon, Workers& workers) {
    std::vector<Wide> psi(size());
    for (int j = 0; j < size(); ++j)
        psi[j] = prices[j] + -epsilon / 2 * dot((*this)[j], (*this)[j], dim());
    tree.set_prices(psi, workers);
}

}  // namespace outward
