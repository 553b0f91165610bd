# SPDX-License-Identifier: GPL-2.0

obj-m := dm-hotset.o

hs-sources := $(wildcard $(addprefix $(src)/,dm-target/*.c dm-target/*/*.c \
	policies/*.c policies/*/*.c))
dm-hotset-y := $(filter-out dm-target/format/checksum.o,$(hs-sources:$(src)/%.c=%.o))

ccflags-y += -I$(obj) -I$(src) -I$(src)/dm-target
ccflags-y += $(if $(HOTSET_ASSERTIONS),-DHS_ASSERTIONS)

# Each probe defines the name of the form that one interface has in this kernel.
hs-probe := $(src)/dm-target/compat/probe.sh
hs-probes := $(wildcard $(src)/dm-target/compat/probes/*.c)

quiet_cmd_hs_probe = PROBE   $@
      cmd_hs_probe = for probe in $(hs-probes); do \
	$(CONFIG_SHELL) $(hs-probe) $$probe $(CC) $(NOSTDINC_FLAGS) $(LINUXINCLUDE) \
		$(KBUILD_CPPFLAGS) $(KBUILD_CFLAGS) -include $(srctree)/include/linux/compiler_types.h \
		-DMODULE -DKBUILD_MODNAME='"probe"' || exit; done > $@

$(obj)/hs-probes.h: $(hs-probe) $(hs-probes) $(objtree)/include/generated/autoconf.h FORCE
	$(call if_changed,hs_probe)

$(addprefix $(obj)/,$(dm-hotset-y)): $(obj)/hs-probes.h
targets += hs-probes.h
