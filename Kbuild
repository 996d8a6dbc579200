# SPDX-License-Identifier: GPL-2.0-or-later

obj-m := soe.o soe-sim.o

soe-y := $(addprefix kmod/,capture.o card.o chip.o device.o line.o noise.o output.o report.o \
	ring.o scan.o)
soe-sim-y := $(addprefix kmod/sim/,card.o chip.o player.o sysfs.o wire.o)

# Vendors back-port, so kmod/compat.h goes by what the headers declare and not by version numbers.
soe-probe = $(shell grep -qsw $(1) $(srctree)/include/linux/$(2) && echo -DSOE_HAVE_$(3))

ccflags-y := -I$(src)/include -I$(src)/kmod \
	$(call soe-probe,gpio_device_find,gpio/driver.h,GPIO_DEVICE_FIND) \
	$(call soe-probe,hrtimer_setup,hrtimer.h,HRTIMER_SETUP) \
	$(call soe-probe,timer_delete_sync,timer.h,TIMER_DELETE_SYNC) \
	$(call soe-probe,vm_flags_mod,mm.h,VM_FLAGS_MOD)
