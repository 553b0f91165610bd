/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Refusing hibernation. The cleaner, the log and the next boot's own use of the cache all change
 * the devices after the image of RAM is taken, so the restored index would name the wrong data.
 */
#ifndef HS_CONTROL_HIBERNATE_H
#define HS_CONTROL_HIBERNATE_H

int hs_hibernate_init(void);
void hs_hibernate_exit(void);

#endif
