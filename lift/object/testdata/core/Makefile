# The objects are committed so that the tests need no compiler, and libbpf's
# answers so that they need no libbpf. "make record" asks it again, as root.
CLANG ?= clang
LIBBPF ?= -lbpf
FLAGS = -O2 -g -target bpfel -mcpu=v3 -fno-ident -fdebug-prefix-map=$(CURDIR)=.

all: questions.o untargeted.o target.o target32.btf

%.o: %.c
	$(CLANG) $(FLAGS) -c $< -o $@ && llvm-strip -g $@
target32.btf: target.c
	$(CLANG) -target arm-linux-gnueabi -g -c $< -o $@.dwarf && pahole --btf_encode_detached=$@ $@.dwarf && rm $@.dwarf
record: all
	$(CC) record.c $(LIBBPF) -o recorder
	for target in target.o target32.btf; do ./recorder questions.o $$target >$${target%.*}.libbpf.txt; done
	rm recorder
