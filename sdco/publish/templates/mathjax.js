// Only what is marked as a formula is read as TeX. One that is wrong shows the reason.
window.MathJax = {
  tex: { packages: { "[-]": ["noerrors", "noundefined"] } },
  svg: { fontCache: "local" },
  options: { enableMenu: false, ignoreHtmlClass: "prose", processHtmlClass: "math" },
};
