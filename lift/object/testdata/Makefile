# The objects are committed so that the tests need no compiler. linkage.gcc.o
# must come from binutils 2.40 or older, whose relocations it is there to test.
CLANG ?= clang
FLAGS = -O2 -target bpfel -mcpu=v3 -fno-ident -fdebug-prefix-map=$(CURDIR)=.
WITH_BTF = dumps/loaded.o data.o linkage.o maps.o partial.o
WITHOUT_BTF = legacy.o textonly.o types.o windows.o
WITH_DWARF = debug.o debug.bigendian.o debug.v4.bigendian.o debug.gcc.o

all: $(WITH_BTF) $(WITHOUT_BTF) layout.o jumptable.o linkage.gcc.o data.bigendian.o dumps/stripped.o $(WITH_DWARF)

$(WITH_BTF): %.o: %.c common.h
	$(CLANG) $(FLAGS) -g -c $< -o $@ && llvm-strip -g $@
$(WITHOUT_BTF): %.o: %.c common.h
	$(CLANG) $(FLAGS) -c $< -o $@
data.bigendian.o: data.c common.h
	$(CLANG) $(FLAGS) -target bpfeb -g -c $< -o $@ && llvm-strip -g $@
dumps/stripped.o: dumps/loaded.o
	llvm-strip $< -o $@
layout.o jumptable.o: %.o: %.s
	$(CLANG) -target bpfel -c $< -o $@
linkage.gcc.o: linkage.c
	bpf-gcc -O2 -c $< -o $@
debug.o: debug.c
	$(CLANG) $(FLAGS) -gdwarf-5 -c $< -o $@
debug.bigendian.o: debug.c
	$(CLANG) $(FLAGS) -target bpfeb -gdwarf-5 -c $< -o $@
debug.v4.bigendian.o: debug.c
	$(CLANG) $(FLAGS) -target bpfeb -gdwarf-4 -gz=zlib -c $< -o $@
debug.gcc.o: debug.c
	bpf-gcc -O2 -gdwarf -fno-ident -gno-record-gcc-switches -fdebug-prefix-map=$(CURDIR)=. -c $< -o $@
