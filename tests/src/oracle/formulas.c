/* Works out the value of a bound, and holds it against a mark. */
#include "oracle.h"

/* What has happened since the last bound was read. */
static int out_of_range, saturated, divided_by_zero;

lb_int lb_unknown(void) {
    out_of_range = 1;
    return 0;
}

lb_int lb_most_nodes(void) { return lb_nodes < 0 ? lb_unknown() : lb_nodes; }
lb_int lb_add(lb_int a, lb_int b) { return __builtin_add_overflow(a, b, &a) ? lb_unknown() : a; }
lb_int lb_subtract(lb_int a, lb_int b) { return __builtin_sub_overflow(a, b, &a) ? lb_unknown() : a; }
lb_int lb_multiply(lb_int a, lb_int b) { return __builtin_mul_overflow(a, b, &a) ? lb_unknown() : a; }
lb_int lb_max(lb_int a, lb_int b) { return a > b ? a : b; }
lb_int lb_min(lb_int a, lb_int b) { return a < b ? a : b; }
lb_int lb_ceildiv(lb_int a, lb_int b) { return lb_subtract(0, lb_floordiv(lb_subtract(0, a), b)); }
lb_int lb_log2(lb_int x) { return lb_log(2, x); }

lb_int lb_floordiv(lb_int a, lb_int b) {
    if (b == 0) {
        divided_by_zero |= !out_of_range;
        return lb_unknown();
    }
    if (b == -1)
        return lb_subtract(0, a);
    lb_int rest = a % b;
    return a / b - (rest != 0 && (rest ^ b) < 0);
}

/* A power that does not fit stops at a value that leaves room for sums and factors. */
lb_int lb_pow(lb_int base, lb_int exponent) {
    if (exponent < 0 || (base < 0 && exponent > 127))
        return lb_unknown();
    lb_int power = 1;
    for (exponent = lb_min(exponent, 128); exponent > 0; exponent--) {
        if (__builtin_mul_overflow(power, base, &power)) {
            saturated = 1;
            return base < 0 ? lb_unknown() : (lb_int)1 << (6 * sizeof power);
        }
    }
    return power;
}

lb_int lb_log(lb_int base, lb_int x) {
    if (base < 2)
        return lb_unknown();
    return x < base ? 0 : 1 + lb_log(base, x / base);
}

lb_int lb_root(lb_int x) {
    if (x <= 0)
        return 0;
    lb_int root = 2 * lb_root(x / 4) + 1;
    return root * root > x ? root - 1 : root;
}

/* Of a list that runs into itself, at least its number of nodes: a loop round it soon passes that. */
lb_int lb_list_length(const volatile void *first, unsigned long link_offset) {
    const char *node = (const char *)first, *seen = 0;
    long length = 0;
    for (; node && node != seen; node = *(const char *const *)(node + link_offset)) {
        length++;
        if ((length & (length - 1)) == 0)
            seen = node;
    }
    return length;
}

struct lb_claim lb_read(int id, const char *name, int binds, lb_int bound) {
    struct lb_claim claim = {bound, bound, 1, !out_of_range && !saturated, !out_of_range && saturated, binds};
    if (divided_by_zero && binds)
        lb_fault(id, name, "the bound divides by zero");
    out_of_range = saturated = divided_by_zero = 0;
    return claim;
}

void lb_compare(int id, const char *name, const struct lb_claim *claim, lb_int ceiling) {
    int is_vast = lb_read(id, name, LB_NEVER, ceiling).saturated;
    if (!claim->read)
        lb_fault(id, "weak", "%s assumes more than the mark allows", name);
    else if (!is_vast && !claim->known && !claim->saturated)
        lb_fault(id, "weak", "%s cannot be computed", name);
    else if (!is_vast && claim->bound > ceiling)
        lb_fault(id, "weak", "%s is %.0Lf, and the mark allows %.0Lf", name, (long double)claim->bound, (long double)ceiling);
}

#ifndef __SIZEOF_INT128__
/* Long division, which is exact in `lb_wide`. */
static lb_wide lb_remainder(lb_wide sum, lb_wide step) {
    if (2 * step <= sum) sum = lb_remainder(sum, 2 * step);
    return step <= sum ? sum - step : sum;
}

int lb_divides(lb_wide step, lb_wide sum) {
    return step != 0 && lb_remainder(sum < 0 ? -sum : sum, step < 0 ? -step : step) == 0;
}

/* For values of less than 2^64 in size. Two negative ones share their high bits. */
int lb_disjoint(lb_wide left, lb_wide right) {
    lb_wide modulus = (lb_wide)4294967296. * 4294967296.;
    unsigned long long one = left < 0 ? left + modulus : left, other = right < 0 ? right + modulus : right;
    return (left >= 0 || right >= 0) && (one & other) == 0;
}
#endif
