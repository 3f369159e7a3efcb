package audit

import (
	"context"
	"fmt"
	"html"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/bpf2go-src/bpf2go-src/internal/test/testenv"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// browse returns the document once Chromium has run its scripts.
func browse(t *testing.T, document []byte, fragment string) string {
	t.Helper()
	chromium := testenv.NeedsTool(t, "chromium")
	if testing.Short() {
		t.Skip("is not short")
	}
	path := filepath.Join(t.TempDir(), "audit.html")
	if err := os.WriteFile(path, document, 0o666); err != nil {
		t.Fatal(err)
	}
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + t.TempDir(), "--window-size=1600,900", "--dump-dom",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	address := url.URL{Scheme: "file", Path: filepath.ToSlash(path), Fragment: fragment}
	dom, err := exec.CommandContext(ctx, chromium, append(args, address.String())...).Output()
	if err != nil {
		t.Fatal(err)
	}
	return string(dom)
}

// The page's own script must pass its content policy, whatever the input's text.
func TestAddressSelects(t *testing.T) {
	_, document := render(hostileObject())
	dom := browse(t, document, "f1")
	if !strings.Contains(dom, `data-view="f1" class="shown"`) || strings.Contains(dom, `data-view="f0" class="shown"`) {
		t.Error("the view f1 is not the one that is shown")
	}
}

// clicks clicks in each pane, and puts into the title what is then marked and in sight.
const clicks = `<script>
const seen = row => {
	const box = row.getBoundingClientRect(), frame = row.closest(".scroll").getBoundingClientRect();
	return box.top >= frame.top && box.bottom <= frame.bottom;
};
const marked = pane => [...document.querySelectorAll(".shown " + pane + " [data-i].on")].filter(seen);
const click = row => {
	row.scrollIntoView({block: "center"});
	row.dispatchEvent(new MouseEvent("click", {bubbles: true}));
	return [".source", ".bytecode", ".go", ".flow"].map(pane => marked(pane).map(on => on.textContent).join(" ")).join(" | ");
};
const row = (pane, text) => [...document.querySelectorAll(".shown " + pane + " [data-i]")].find(r => r.textContent.includes(text));
const results = [click(row(".source", "bpf_map_update_elem")), click(row(".bytecode", "map_update_elem")), click(row(".go", "Update")), click(row(".flow", "map_update_elem"))];
document.title = results.join("\n");
</script>`

func TestPanesAreLinked(t *testing.T) {
	_, document := render(must(object.Read("firewall.o", workload("firewall"), object.Options{})))
	document = regexp.MustCompile(`<meta http-equiv[^>]*>`).ReplaceAll(document, nil) // which forbids a second script
	dom := browse(t, append(document, clicks...), "")
	title := html.UnescapeString(regexp.MustCompile(`(?s)<title>(.*?)</title>`).FindStringSubmatch(dom)[1])
	linked := regexp.MustCompile(`bpf_map_update_elem.* \| .*call 0x2.* \| .*Update.* \| .*calls map_update_elem`)
	if got := linked.FindAllString(strings.ReplaceAll(title, "\ncalls", " calls"), -1); len(got) != 4 {
		t.Errorf("%d of 4 clicks marked the update in every pane:\n%s", len(got), title)
	}
}

// scrollers puts into the title how many parts of the report scroll, and whether its default is in the window.
const scrollers = `<script>
const scrolling = [...document.querySelectorAll(".report, .report *")].filter(e => getComputedStyle(e).overflowY !== "visible");
const fact = [...document.querySelectorAll("dt")].find(e => e.textContent === "Default").parentNode;
const go = document.querySelector(".go .rows p").textContent;
document.title = [scrolling.length, fact.getBoundingClientRect().bottom < innerHeight, go.slice(0, 4)].join();
</script>`

func TestLongPolicyHidesNothing(t *testing.T) {
	var filter strings.Builder
	filter.WriteString("ld [4]\njne #0xc000003e, deny\nld [0]\n")
	for nr := range 200 {
		fmt.Fprintf(&filter, "jeq #%d, allow\n", nr)
	}
	filter.WriteString("deny: ret #0x50001\nallow: ret #0x7fff0000\n")
	_, document := render(must(object.Read("policy", []byte(filter.String()), object.Options{})))
	document = regexp.MustCompile(`<meta http-equiv[^>]*>`).ReplaceAll(document, nil)
	if dom := browse(t, append(document, scrollers...), ""); !strings.Contains(dom, "<title>0,true,func</title>") {
		t.Errorf("want no scroll box, the default in sight and Go that opens on code; got %s", regexp.MustCompile(`<title>.*</title>`).FindString(dom))
	}
}

// overflows puts into the title which panes of text have to be scrolled sideways.
const overflows = `<script>
document.title = [".source", ".bytecode", ".go"].map(pane => document.querySelector(".shown " + pane + " .scroll")).map(e => e.scrollWidth > e.clientWidth).join();
</script>`

func TestLongLinesWrap(t *testing.T) {
	_, document := render(must(object.Read("firewall.o", workload("firewall"), object.Options{})))
	document = regexp.MustCompile(`<meta http-equiv[^>]*>`).ReplaceAll(document, nil)
	if dom := browse(t, append(document, overflows...), ""); !strings.Contains(dom, "<title>false,false,false</title>") {
		t.Errorf("the ends of lines are hidden: %s", regexp.MustCompile(`<title>.*</title>`).FindString(dom))
	}
}
