#include "compare/verdict.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "compare/agreement.h"
#include "replay/statistics.h"

namespace postcache {
namespace {

constexpr size_t kMostNamedInTie = 6;

double median_seconds(const ResultRow& row) { return row.seconds()->median; }

// Runs of one round are close in time, so their ratio is spared the drive's slow drift.
Margin margin_over(const ResultRow& fastest, const ResultRow& other) {
  const std::vector<double>& fast = fastest.seconds()->runs;
  const std::vector<double>& slow = other.seconds()->runs;
  std::vector<double> ratios(std::min(fast.size(), slow.size()));
  for (size_t i = 0; i < ratios.size(); ++i) ratios[i] = slow[i] / fast[i];
  const Timing ratio = summarise_runs(ratios);
  return {other.policy, ratio.median - 1, ratio.low - 1, ratio.high - 1};
}

std::vector<double> each_of(std::span<const ResultRow> rows, double (*figure)(const ResultRow&)) {
  std::vector<double> values(rows.size());
  std::ranges::transform(rows, values.begin(), figure);
  return values;
}

// Where nothing is predicted all the predictions count as equal, and so have no order.
Agreement agreement_with_time(std::span<const ResultRow> rows) {
  const auto tau = [&](double (*figure)(const ResultRow&)) {
    return kendall_tau(each_of(rows, figure), each_of(rows, median_seconds));
  };
  return {.requests = tau([](const ResultRow& row) { return row.requests(); }),
          .cost = tau([](const ResultRow& row) { return row.cost(); }),
          .predicted = tau([](const ResultRow& row) { return row.predicted_seconds.value_or(0); })};
}

double typical_prediction_error(std::span<const ResultRow> rows) {
  std::vector<double> errors = each_of(
      rows, [](const ResultRow& row) { return std::abs(row.prediction_error().value_or(0)); });
  std::sort(errors.begin(), errors.end());
  return (errors[(errors.size() - 1) / 2] + errors[errors.size() / 2]) / 2;
}

std::string tied_names(std::vector<std::string> names) {
  if (names.size() > kMostNamedInTie) {
    const size_t others = names.size() - kMostNamedInTie + 1;
    names.resize(kMostNamedInTie - 1);
    names.push_back(fmt::format("{} others", others));
  }
  const std::string last = names.back();
  names.pop_back();
  return join(names) + " and " + last;
}

std::string verdict_sentence(const Verdict& verdict, size_t policies, const ResultRow& best) {
  const std::vector<std::string>& fastest = verdict.fastest;
  const std::string setting =
      fmt::format("With {} pages of cache and queue depth {}, ",
                  format_count(verdict.cache_pages.count), verdict.queue_depth);
  const size_t runs = best.seconds()->runs.size();
  if (policies == 1) {
    return setting + fmt::format("{} takes {:.3g} s.", fastest.front(), median_seconds(best));
  }
  if (runs == 1) {
    return setting + fmt::format("{} was quickest, but one run of each cannot show a difference.",
                                 fastest.front());
  }
  const std::string winners = fastest.size() == 1
                                  ? fastest.front() + " is fastest"
                                  : fmt::format("{} tie for fastest", tied_names(fastest));
  if (!verdict.margin) {
    return setting + fmt::format("{}: {} runs of each cannot separate them.", winners, runs);
  }
  const Margin& margin = *verdict.margin;
  return setting + fmt::format("{}: {} takes {:.1f}% longer{} (95% interval {:.1f}% to {:.1f}%).",
                               winners, margin.policy, 100 * margin.median,
                               fastest.size() == 1 ? "" : " than " + fastest.front(),
                               100 * margin.low, 100 * margin.high);
}

}  // namespace

std::optional<Verdict> make_verdict(std::span<const ResultRow> rows) {
  std::vector<const ResultRow*> by_time;
  for (const ResultRow& row : rows) {
    if (row.seconds() == nullptr) return std::nullopt;
    by_time.push_back(&row);
  }
  std::ranges::stable_sort(by_time, {}, [](const ResultRow* row) {
    return std::pair(!row->is_fastest(), median_seconds(*row));
  });
  const ResultRow& best = *by_time.front();
  Verdict verdict{.cache_pages = best.cache_pages,
                  .queue_depth = best.queue_depth,
                  .agreement = agreement_with_time(rows)};
  for (const ResultRow* row : by_time) {
    if (row->rank() != best.rank()) {
      verdict.margin = margin_over(best, *row);
      break;
    }
    verdict.fastest.push_back(row->policy);
  }
  if (best.predicted_seconds) verdict.prediction_error = typical_prediction_error(rows);
  verdict.sentence = verdict_sentence(verdict, rows.size(), best);
  return verdict;
}

}  // namespace postcache
