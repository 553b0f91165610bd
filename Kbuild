# SPDX-License-Identifier: GPL-2.0

obj-m := dm-hotset.o

hs-sources := $(wildcard $(addprefix $(src)/,dm-target/*.c dm-target/uapi/*.c policies/*.c))
dm-hotset-y := $(filter-out dm-target/uapi/checksum.o,$(hs-sources:$(src)/%.c=%.o))

ccflags-y += -I$(obj)

# Each file in compat/probes/ that compiles against this kernel defines HS_HAVE_<ITS NAME>.
hs-probes := $(wildcard $(src)/dm-target/compat/probes/*.c)

quiet_cmd_hs_probe = PROBE   $@
      cmd_hs_probe = for probe in $(hs-probes); do \
	if $(CC) $(NOSTDINC_FLAGS) $(LINUXINCLUDE) $(KBUILD_CPPFLAGS) $(KBUILD_CFLAGS) \
		-include $(srctree)/include/linux/compiler_types.h -DMODULE \
		-DKBUILD_MODNAME='"probe"' -fsyntax-only $$probe 2>/dev/null; then \
		echo "$(pound)define HS_HAVE_$$(basename $$probe .c | tr a-z- A-Z_) 1"; \
	fi; done > $@

$(obj)/hs-probes.h: $(hs-probes) $(objtree)/include/generated/autoconf.h FORCE
	$(call if_changed,hs_probe)

$(addprefix $(obj)/,$(dm-hotset-y)): $(obj)/hs-probes.h
targets += hs-probes.h
