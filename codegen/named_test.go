package codegen_test

import (
	"bytes"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

func checkMentions(t *testing.T, input []byte, wanted, unwanted []string) {
	t.Helper()
	source := bodies(translate(t, must(object.Read("input", input, object.Options{})), codegen.Options{}))
	code := regexp.MustCompile(`(?m)^\s*//.*\n`).ReplaceAllString(source, "")
	for _, text := range wanted {
		if !strings.Contains(code, text) {
			t.Errorf("no %s in\n%s", text, code)
		}
	}
	for _, text := range unwanted {
		if strings.Contains(code, text) {
			t.Errorf("%s in\n%s", text, code)
		}
	}
}

func TestNumbersAndLocalsByName(t *testing.T) {
	withDWARF := must(os.ReadFile("testdata/named.o"))
	for _, input := range [][]byte{withDWARF, bytes.ReplaceAll(withDWARF, []byte(".debug_info"), []byte(".other_info"))} {
		checkMentions(t, input,
			[]string{"rt.EtherTypeIPv4", "rt.IPProtoGRE", "// 198.51.100.7", "rt.XDPDrop", "rt.XDPTx", "AF_INET6", "STATE_OPEN", "budget", `"budget is %d"`},
			// A time to live of 17 is no protocol, and the host can set a constant that has a name.
			[]string{"IPProtoUDP", "may change"})
	}
}

func TestSeccompByName(t *testing.T) {
	// personality is allowed on x86-64, and the same number is refused on any other.
	const filter = "8,32 0 0 4,21 0 2 3221225534,32 0 0 0,21 2 3 135,32 0 0 0,21 1 0 136,6 0 0 2147418112,6 0 0 327681"
	checkMentions(t, []byte(filter), []string{"archX86_64", "sysPersonality", "seccompAllow", "seccompErrno | errnoEPERM", " 136"}, []string{"sysUstat"})
}

func TestClassicHeadersNeedEvidence(t *testing.T) {
	checkMentions(t, []byte("6,40 0 0 12,21 0 3 2048,48 0 0 23,21 0 1 6,6 0 0 1,6 0 0 0"), []string{"etherTypeIPv4", "pkt[ipv4ProtocolAt]", "ipProtoTCP"}, nil)
	checkMentions(t, []byte("6,40 0 0 12,21 0 3 2049,48 0 0 23,21 0 1 6,6 0 0 1,6 0 0 0"), []string{"pkt[23]"}, []string{"etherType", "ipProto"})
}
