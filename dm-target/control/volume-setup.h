/* SPDX-License-Identifier: GPL-2.0 */
/* What a volume has whether or not it is attached. */
#ifndef HS_CONTROL_VOLUME_SETUP_H
#define HS_CONTROL_VOLUME_SETUP_H

struct hs_volume;

/* Its devices and its pool are set. hs_volume_exit() undoes whatever part of this has succeeded. */
int hs_volume_init(struct hs_volume *volume);
void hs_volume_exit(struct hs_volume *volume);

#endif
