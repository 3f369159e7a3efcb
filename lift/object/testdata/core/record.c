/* record OBJECT TARGET prints each program's code as libbpf relocates it, or
 * "refused". It needs libbpf 1.6, and root, though it loads no program. */
#include <bpf/libbpf.h>

int main(int argc, char **argv)
{
	LIBBPF_OPTS(bpf_object_open_opts, opts, .btf_custom_path = argv[2]);
	libbpf_set_print(NULL);
	printf("# libbpf %s\n", libbpf_version_string());
	/* One failure refuses a whole object, so each program gets a copy of its own. */
	for (int wanted = 0;; wanted++) {
		struct bpf_object *object = bpf_object__open_file(argv[1], &opts);
		struct bpf_program *each, *program = NULL;
		int n = 0;
		if (!object)
			return 1;
		bpf_object__for_each_program(each, object) {
			bpf_program__set_autoload(each, n == wanted);
			if (n++ == wanted)
				program = each;
		}
		if (!program)
			return 0;
		printf("%s ", bpf_program__name(program));
		if (bpf_object__prepare(object))
			printf("refused");
		else
			for (size_t i = 0; i < 8 * bpf_program__insn_cnt(program); i++)
				printf("%02x", ((const unsigned char *)bpf_program__insns(program))[i]);
		printf("\n");
		bpf_object__close(object);
	}
}
