"use strict";
// Finding elements. It is served before the other scripts.
/* exported one, all */

/**
 * The element that the page is known to have.
 * @template {Element} T
 * @param {new () => T} kind
 * @param {string} selector
 * @param {ParentNode} within
 */
function one(kind, selector, within = document) {
  const found = within.querySelector(selector);
  if (found instanceof kind) return found;
  throw new TypeError(`The page has no ${selector}.`);
}

/**
 * @template {Element} T
 * @param {new () => T} kind
 * @param {string} selector
 * @param {ParentNode} within
 */
function all(kind, selector, within = document) {
  return [...within.querySelectorAll(selector)].flatMap((it) => (it instanceof kind ? [it] : []));
}
