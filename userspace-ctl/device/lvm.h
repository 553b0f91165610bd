/* SPDX-License-Identifier: GPL-2.0 */
/* What LVM's names and UUIDs tell of a device. Any other device gets false. */
#ifndef HS_DEVICE_LVM_H
#define HS_DEVICE_LVM_H

#include <stdbool.h>
#include <sys/types.h>

/* A part or layer of a volume, which LVM makes for its own use. */
bool hs_lvm_is_internal(dev_t number);

/* A volume that pvmove is moving. */
bool hs_lvm_is_moving(dev_t number);

#endif
