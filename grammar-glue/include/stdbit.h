#pragma once
#include <stdint.h>
unsigned stdc_leading_zeros(), stdc_trailing_zeros(), stdc_leading_ones(), stdc_trailing_ones();
unsigned stdc_count_zeros(), stdc_count_ones(), stdc_bit_width();
_Bool stdc_has_single_bit();
