/* SPDX-License-Identifier: GPL-2.0 */
/* Changing the keys of an attached volume. */
#ifndef HS_CONTROL_VOLUME_SETTINGS_H
#define HS_CONTROL_VOLUME_SETTINGS_H

struct hs_settings;
struct hs_volume;

/* Under the pool's mutex. Puts checked settings in force and stores them, or changes nothing. */
int hs_volume_configure(struct hs_volume *volume, const struct hs_settings *settings,
			unsigned long changed);

#endif
