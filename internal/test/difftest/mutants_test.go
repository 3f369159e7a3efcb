package difftest_test

import "testing"

// Each of these programs shows a one-line fault that the generated ones miss.
func TestMutants(t *testing.T) { checkArchive(t, "testdata/mutants.txtar") }
