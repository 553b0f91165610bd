/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A caller's write. It first waits for the older requests that overlap it (base/range.h), and then
 * takes one of three ways, as io/admission.h decides. Each begins by dropping the clean parts that it
 * touches, and by waiting for a commit if the log still claims any of them.
 *
 *           +-- absorbed ----> ABSORB:  data to the slots ---------> its parts are dirty
 *           |                    | the cache device fails
 *           |  unaligned, or     v
 *     PLAN -+-- a failed pool -> ORIGIN:  data to the origin -------> if any part is dirty: flush
 *           |                    ^                                   the origin, and drop it
 *           |                    | the cache device fails over dirty parts
 *           +-- otherwise ---> THROUGH: a private copy to both ----> its parts are clean, or
 *                                                                    stay dirty
 *
 * A dirty part never loses its claim before the origin has durably what would replace it. A clean
 * part is valid again only when both devices have the new data, and is claimed only once it has
 * settled (origin/settle.h). Nothing here is durable until a flush (io/flush.h); a FUA write ends
 * with one of its own.
 */
#ifndef HS_IO_WRITE_H
#define HS_IO_WRITE_H

struct hs_op;

void hs_write_start(struct hs_op *op);

#endif
