#pragma once
#define complex _Complex
extern const float _Complex _Complex_I;
#define I _Complex_I
double cabs(double _Complex), carg(double _Complex), cimag(double _Complex), creal(double _Complex);
float cabsf(float _Complex), cargf(float _Complex), cimagf(float _Complex), crealf(float _Complex);
double _Complex cexp(double _Complex), clog(double _Complex), conj(double _Complex);
double _Complex csqrt(double _Complex), cpow(double _Complex, double _Complex);
