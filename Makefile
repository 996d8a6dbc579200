# SPDX-License-Identifier: GPL-2.0-or-later

VERSION := 0.2.0

PREFIX ?= /usr/local
SYSCONFDIR ?= /etc
STATEDIR ?= /var/lib/soe
BUILD ?= build

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:

.PHONY: all clean
all: programs

clean:
	rm -rf $(BUILD)

include mk/programs.mk
include $(filter-out mk/programs.mk,$(sort $(wildcard mk/*.mk)))
