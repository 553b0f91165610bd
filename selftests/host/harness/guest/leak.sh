#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
. selftests/lib.sh

insmod /modules/misbehave.ko mistake=leak
