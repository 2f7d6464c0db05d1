#include <gtest/gtest.h>

#include "tests/report/documents.h"
#include "tests/support/files.h"
#include "tests/support/places.h"
#include "tests/support/process.h"

namespace postcache::test {
namespace {

// Opens the report in `dir` with probe.js in it, and returns what that found.
Json browser_findings(const TempDir& dir) {
  Json charts = Json::array();
  for (const std::string& name : names_in(dir / "charts")) {
    charts.push_back(read_file(dir / ("charts/" + name)));
  }
  std::string page = read_file(dir / "report.html");
  std::string files = charts.dump();
  for (size_t at = 0; (at = files.find("</", at)) != std::string::npos;) files.insert(++at, "\\");
  page.insert(page.find("<title>"), "<script>const chartFiles = " + files + ";\n" +
                                        read_file(source_path("tests/report/probe.js")) +
                                        "</script>");
  // Chromium's sandbox does not run as root, and the page is our own.
  const std::string dom = run_checked({"env",
                                       "HOME=" + dir.path(),
                                       "DBUS_SESSION_BUS_ADDRESS=disabled:",
                                       "DBUS_SYSTEM_BUS_ADDRESS=disabled:",
                                       "timeout",
                                       "120",
                                       "chromium",
                                       "--headless",
                                       "--no-sandbox",
                                       "--disable-gpu",
                                       "--disable-dev-shm-usage",
                                       "--no-first-run",
                                       "--disable-background-networking",
                                       "--disable-component-update",
                                       "--no-proxy-server",
                                       "--host-resolver-rules=MAP * ~NOTFOUND",
                                       "--user-data-dir=" + dir / "profile",
                                       "--window-size=1000,800",
                                       "--dump-dom",
                                       "file://" + dir.write("probed.html", page)});
  const std::string opening = "<pre id=\"findings\">";
  const size_t start = dom.rfind(opening);
  if (start == std::string::npos) throw std::runtime_error("the probe did not finish");
  return Json::parse(
      dom.substr(start + opening.size(), dom.rfind("</pre>") - start - opening.size()));
}

// One test, as starting the browser is most of the cost.
TEST(Browser, ShowsALegibleSortablePageOfTextAlone) {
  REQUIRE_OR_SKIP(is_installed("chromium"), "chromium is not installed");
  const std::string hostile =
      "</title></text></svg><i class=injected>'\"&amp;<script>oops()</script>";
  Results sortable = timed_document(
      "sortable",
      {{"b10", 900, 5, 10.5}, {"b9", 10000, 5, 9.5}, {"a", 80, 5, 1}, {"c", 7000, 5, 2}});
  sortable.rows[3].timing->seconds = {};
  // It ends in a right-to-left override, which is split so that no literal holds one.
  const std::string unprintable = std::string("]]>\x01\xff\xe2\x80") + '\xae';
  Results attack = with_optional_keys(timed_document(
      hostile, {{hostile, 5, 5, 1}, {unprintable, 6, 6, 2}, {std::string(300, 'W'), 7, 7, 9}}));
  attack.sweep.trace = attack.replay->target.model = hostile;
  attack.replay->warnings = {hostile};
  const Results forty = with_optional_keys(timed_document("forty", forty_rows()));
  const TempDir dir;
  report_on({sortable, forty, with_optional_keys(timed_document("thesis", thesis_rows())),
             without_timings(with_optional_keys(timed_document("untimed", thesis_rows()))), attack},
            dir.path());

  const Json found = browser_findings(dir);
  EXPECT_EQ(found["faults"].dump(1), "[]");
  EXPECT_GT(found["labels"].get<int>(), 1000);
  EXPECT_EQ(found["sorted"].get<Words>(),
            (Words{"a b10 c b9", "b9 c b10 a", "a b9 b10 c", "a b9 b10 c", "b10 b9 a c"}));
  EXPECT_EQ(found["titles"].back().get<std::string>(), hostile);
  EXPECT_EQ(found["policies"][0].get<std::string>(), hostile);
  EXPECT_EQ(found["policies"][1].get<std::string>(), "]]>\uFFFD\uFFFD\uFFFD");
  EXPECT_EQ(read_file(dir / "charts/02-forty-trend-10000-depth1.svg").find("no room"),
            std::string::npos);
}

}  // namespace
}  // namespace postcache::test
