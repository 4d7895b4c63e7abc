//! The HTML report in headless Chromium.

use crate::support::{Outcome, Project, bank_with_hostile_name};

/// Presses keys as a reader would, and leaves what it saw as JSON in the title.
const PROBE: &str = r##"<script>
const text = selector => document.querySelector(selector).textContent;
const after = key => {
  document.dispatchEvent(new KeyboardEvent("keydown", { key }));
  return text("#source .current");
};
document.title = encodeURIComponent(JSON.stringify({
  last: after("End"),
  first: after("Home"),
  second: after("ArrowRight"),
  lanes: text("#lanes thead"),
  nodes: document.querySelectorAll("svg rect").length,
  stacks: text("main").includes("at Bank.lambda$main$0(Bank.java:15)"),
  outside: document.querySelectorAll("img, [src], [href]").length,
  background: getComputedStyle(document.body).backgroundColor,
}));
</script>"##;

fn look(project: &Project, scheme: u8) -> serde_json::Value {
    let mut browser = project.command("timeout");
    browser
        .args(["300", "chromium", "--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage"])
        .args(["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND", "--dump-dom"])
        .arg(format!("--blink-settings=preferredColorScheme={scheme}"))
        .arg(format!("--user-data-dir={}", project.path(&format!("profile-{scheme}")).display()))
        .env("HOME", project.path("home"))
        .arg(project.path("report.html"));
    let page = Outcome::of(&mut browser).exits(0).prints("<title>%7B").out;
    let title = page.split_once("<title>").unwrap().1.split_once("</title>").unwrap().0;
    let escapes = title.split('%').skip(1);
    let decoded =
        escapes.map(|part| format!("{}{}", char::from(u8::from_str_radix(&part[..2], 16).unwrap()), &part[2..]));
    serde_json::from_str(&decoded.collect::<String>()).unwrap()
}

#[test]
fn the_page_steps_through_the_source_in_both_colour_schemes() {
    let project = Project::bank();
    project.write("bank.tl", bank_with_hostile_name());
    let page = project.run("check bank.tl --format html").exits(1).out;
    project.write("report.html", page.replace("</body>", &format!("{PROBE}</body>")));

    let (dark, light) = (look(&project, 0), look(&project, 1));
    let seen = |what: &str| light[what].as_str().unwrap();
    assert!(seen("last").contains("synchronized (to)"), "{light}");
    assert!(seen("first").contains("first.start()") && seen("second") != seen("first"), "{light}");
    assert!(seen("lanes").contains("</script><img src=x"), "{light}");
    assert!(light["nodes"] == 4 && light["stacks"] == true && light["outside"] == 0, "{light}");
    assert_ne!(dark["background"], light["background"]);
}
