/* SPDX-License-Identifier: GPL-2.0 */
/* Keeping a volume's entry in the superblock up to date. All calls need the pool's mutex. */
#ifndef HS_CONTROL_ENTRY_H
#define HS_CONTROL_ENTRY_H

#include <linux/types.h>

struct hs_origin_view;
struct hs_volume;

/* As it attaches. @view is NULL if the origin has been watched all along. */
void hs_volume_store_origin(struct hs_volume *volume, const struct hs_origin_view *view);
/* Under all three locks. It passes the @changed pool keys on to the volumes that give them too. */
void hs_volume_store_settings(struct hs_volume *volume, unsigned long changed);
/* This one commits. */
void hs_volume_change_flags(struct hs_volume *volume, u32 set, u32 clear);

#endif
