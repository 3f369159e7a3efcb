# Rebuilds the objects; needs Debian's clang-19, llvm-19 and libbpf-dev.
CLANG   ?= clang-19
OBJCOPY ?= llvm-objcopy-19
CFLAGS  := -target bpfel -mcpu=v3 -O2 -Wall -I/usr/include/$(shell uname -m)-linux-gnu

all: suite/testdata/ttl.bpf.o tracetest/testdata/shells.bpf.o tctest/testdata/router.bpf.o audit/counter.o quota/bpf_bpfel.o

%.bpf.o: %.bpf.c
	$(CLANG) $(CFLAGS) -g -fdebug-compilation-dir=. -c $< -o $@
	$(OBJCOPY) --strip-debug $@

# Without -g there is no BTF, and so no types and no source lines.
audit/counter.o: audit/testdata/counter.c
	$(CLANG) $(CFLAGS) -c $< -o $@

# In a project of your own, this is a go:generate line above that of bpf2go-src.
quota/bpf_bpfel.o: quota/testdata/quota.bpf.c
	cd quota && go run github.com/cilium/ebpf/cmd/bpf2go -go-package quota -cc $(CLANG) \
		bpf testdata/quota.bpf.c -- -mcpu=v3 -I/usr/include/$(shell uname -m)-linux-gnu

# DWARF has the names of a tracing program's arguments.
tracetest/testdata/shells.bpf.o: tracetest/testdata/shells.bpf.c
	$(CLANG) $(CFLAGS) -g -fdebug-compilation-dir=. -c $< -o $@
