/* SPDX-License-Identifier: GPL-2.0 */
/*
 * /dev/hotset. A reader is an open file. It holds no reference to the device that it follows:
 * when that goes, the reader is cut off and keeps only its pages.
 */
#ifndef HS_TUNER_CHARDEV_H
#define HS_TUNER_CHARDEV_H

struct hs_volume;

int hs_chardev_init(void);
void hs_chardev_exit(void);

/* Cuts off the readers of a volume that no table takes over. Without hs_config_mutex. */
void hs_chardev_hang_up(struct hs_volume *volume);

#endif
