"""Read a displayed formula back as a mathematician would, and evaluate it with mpmath. It shares nothing with the
printer. What could be read in two ways, such as a/bc, or cases that overlap, is refused."""

import operator
import re
from functools import reduce

import mpmath as mp

_LAYOUT = r"\\(?:left|right|bigg[lr]|displaystyle|quad)(?![a-z])|\\[, ]|\\(?:begin|end)\{aligned\}|\\text\{where\}"
_TOKEN = re.compile(r"\\(?:text|operatorname|begin|end|mathrm)\{[^}]*\}|\\[A-Za-z]+|\\\\|\d+(?:\.\d+)?|\S")
_CLOSING = {"(": ")", "[": "]", "{": "}", r"\lfloor": r"\rfloor", r"\lceil": r"\rceil"}
_FUNCTIONS = {
    **{f"\\{name}": getattr(mp, name) for name in ("exp", "log", "sin", "cos")},
    **{rf"\operatorname{{{name}}}": getattr(mp, name.lower()) for name in ("erf", "erfc", "Re", "Im")},
    r"\arccos": mp.acos,
    r"\Gamma": mp.gamma,
}
_RELATIONS = {"<": operator.lt, ">": operator.gt, r"\leq": operator.le, r"\geq": operator.ge}
_RELATIONS |= {"=": operator.eq, r"\neq": operator.ne}
_ENDS = {"+", "-", "/", ",", ";", "&", r"\\", "", r"\end{cases}", *_CLOSING.values(), *_RELATIONS}


def read(latex, **values):
    """The value of the first equation. Symbols are given by their LaTeX without backslashes and braces."""
    text = re.sub(r" \\\\\n&(?!=|\\approx)", " ", latex).replace(r"\tfrac", r"\frac")
    definitions = {}
    for row in re.sub(_LAYOUT, " ", text).split(" \\\\\n"):
        left, right = re.split(
            r"&=|&\\approx" if "aligned" in latex else r" (?:=|\\approx) (?![^(\[]*[)\]] =)", row, maxsplit=1
        )
        right = re.sub(r"\\text\{the root of \} P\(r\) \\text\{ near \}", r"\\near", right.rstrip(", \n"))
        definitions.setdefault(re.sub(r"[\\{} \n&]|\(r\)", "", left), []).extend(_Parser(right).cases())
    scope = {name: lambda env, cases=cases: _chosen(cases, env) for name, cases in definitions.items()}
    with mp.workdps(60):
        given = {name: mp.mpmathify(value) for name, value in values.items()}
        return next(iter(scope.values()))({"pi": +mp.pi, "e": +mp.e, "infty": mp.inf, **scope, **given})


def _chosen(cases, env):
    found = [value for value, holds in cases if holds and holds(env)] or [v for v, holds in cases if not holds]
    assert len(found) == 1, f"{len(found)} cases apply"
    return found[0](env)


def _lift(function, *parts):
    return lambda env: function(*(part(env) for part in parts))


def _look_up(name):
    return lambda env: env[name](env) if callable(env[name]) else env[name]


class _Parser:
    def __init__(self, text):
        self.tokens = _TOKEN.findall(re.sub(r"\\\\\[[\d.]+ex\]", r"\\\\", text))

    def peek(self):
        return self.tokens[0] if self.tokens else ""

    def took(self, *expected):
        found = self.tokens[: len(expected)] == list(expected)
        del self.tokens[: len(expected) * found]
        return found

    def take(self, *expected):
        assert self.took(*expected), f"expected {expected} at {self.tokens[:8]}"

    def cases(self):
        """Pairs of a value and its condition, which is None for "otherwise"."""
        found, braced = [], self.took(r"\begin{cases}")
        while self.peek() not in ("", r"\end{cases}"):
            value = self.sum()
            value = self.exchanged(value) if self.took(r"\text{ with }") else value
            self.took("&")
            found.append((value, self.condition() if self.took(r"\text{if }") else None))
            for filler in (r"\text{otherwise}", ",", r"\\", r"\text{and }"):
                self.took(filler)
        self.take(*[r"\end{cases}"] * braced)
        return found

    def exchanged(self, value):
        first = self.name(self.tokens.pop(0))
        self.take(r"\text{ and }")
        second = self.name(self.tokens.pop(0))
        self.take(r"\text{ exchanged}")
        return lambda env: value(env | {first: env[second], second: env[first]})

    def condition(self):
        left, tests = self.sum(), []
        while self.peek() in _RELATIONS:
            relation, right = _RELATIONS[self.tokens.pop(0)], self.sum()
            tests.append(_lift(relation, left, right))
            left = right
        tests += [self.condition()] if self.took(r"\text{ and }") else []
        return lambda env: all(test(env) for test in tests)

    def sum(self):
        total = _lift(operator.neg, self.term()) if self.took("-") else self.term()
        while self.peek() in ("+", "-"):
            total = _lift(operator.add if self.tokens.pop(0) == "+" else operator.sub, total, self.term())
        return total

    def ended(self):
        return self.peek() in _ENDS or self.peek().startswith(r"\text")

    def term(self):
        factors = [self.factor()]
        while not self.ended():
            marked = self.took(r"\cdot") or self.took(r"\times")
            assert marked or not self.peek()[0].isdigit(), "a number follows a factor"
            factors.append(self.factor())
        product = _lift(lambda *x: reduce(operator.mul, x), *factors)
        if self.took("/"):
            product = _lift(operator.truediv, product, self.factor())
            assert self.ended(), "a/bc is ambiguous"
        return product

    def factor(self):
        value = self.atom()
        if self.took("_"):
            value = _lift(mp.rf, value, self.atom())
        if self.took("^"):
            value = _lift(mp.power, value, self.atom())
        return _lift(mp.factorial, value) if self.took("!") else value

    def listed(self):
        parts = [self.sum()]
        while self.took(",") or self.took(";"):
            parts.append(self.sum())
        self.take(")")
        return parts

    def atom(self):
        if self.took("{", "}", "_"):
            above = int(self.atom()({}))
            self.take("F", "_")
            self.atom()
            self.take("(")
            return _lift(lambda *x: mp.hyper(x[:above], x[above:-1], x[-1]), *self.listed())
        token = self.tokens.pop(0)
        if token in _CLOSING:
            inside = self.sum()
            self.take(_CLOSING[token])
            return _lift({r"\lfloor": mp.floor, r"\lceil": mp.ceil}.get(token, operator.pos), inside)
        if token[0].isdigit():
            return lambda env: mp.mpf(token)
        if token in (r"\frac", r"\binom"):
            return _lift(operator.truediv if token == r"\frac" else mp.binomial, self.atom(), self.atom())
        if token == r"\sqrt" or token in _FUNCTIONS:
            return _lift(_FUNCTIONS.get(token, mp.sqrt), self.atom())
        if token == r"\near":
            guess = self.atom()
            return lambda env: mp.findroot(lambda r: env["P"](env | {"r": r}), guess(env))
        if token == "I" and self.took("_"):
            return _lift(mp.besseli, self.atom(), self.atom())
        if token == r"\mathrm{I}":
            self.take("[")
            holds = self.condition()
            self.take("]")
            return _lift(int, holds)
        return self.series() if token == r"\sum" else _look_up(self.name(token))

    def name(self, token):
        if self.took("_", "{"):
            token += "_"
            while not self.took("}"):
                token += self.tokens.pop(0)
        return token.replace("\\", "")

    def series(self):
        """Its scope runs to the end of the term. An infinite one is cut off after 60 terms."""
        self.take("_", "{")
        index = self.tokens.pop(0)
        self.take("=")
        low = self.sum()
        self.take("}", "^")
        high, body = self.atom(), self.term()
        return lambda env: mp.fsum(
            body(env | {index: mp.mpf(i)}) for i in range(int(low(env)), int(min(high(env), 60)) + 1)
        )
