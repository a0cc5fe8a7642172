// Lets folium's markers and popups work on a page that links to nothing.

L.Icon.Default.imagePath = "";
L.Icon.Default.prototype._getIconUrl = L.Icon.prototype._getIconUrl;
L.Icon.Default.mergeOptions(markerImages);

// folium.Popup uses jQuery only to parse its HTML. The real one replaces this, if it is linked.
window.$ ??= (html) => document.createRange().createContextualFragment(html).children;
