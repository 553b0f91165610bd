/* SPDX-License-Identifier: GPL-2.0 */
/* Making a stack, with a ranking that starts from what its levels already hold. */
#ifndef HS_STACK_LINK_H
#define HS_STACK_LINK_H

struct hs_stack;
struct hs_volume;

/* These need hs_config_mutex. */
/* Makes @top and the volumes planned below it act as one. None of them is in a stack. */
int hs_stack_link(struct hs_volume *top);
/* Frees the stack once nobody uses it. The top keeps its policy, which works alone too. */
void hs_stack_unlink(struct hs_stack *stack);

#endif
