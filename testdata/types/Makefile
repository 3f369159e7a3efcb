# Rebuilds the objects; needs Debian's clang-19, llvm-19 and libbpf-dev.
CLANG   ?= clang-19
OBJCOPY ?= llvm-objcopy-19
CFLAGS  := -mcpu=v3 -O2 -Wall -g -fdebug-compilation-dir=. -I/usr/include/$(shell uname -m)-linux-gnu

all: dwarf.o btf.o bigendian.o

dwarf.o: types.bpf.c
	$(CLANG) -target bpfel $(CFLAGS) -c $< -o $@

btf.o: dwarf.o
	$(OBJCOPY) --strip-debug $< $@

bigendian.o: types.bpf.c
	$(CLANG) -target bpfeb $(CFLAGS) -c $< -o $@
